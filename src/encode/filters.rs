//! The chroma filters' taps, from the edge to the centre.

/// The original's filter for PAL U and V: a Gaussian with σ of 1.52 samples, summing to 1.
pub const REFERENCE_PAL: [f64; 7] = [
    0.00010852890120228184,
    0.0011732778293138913,
    0.008227778710181127,
    0.03742748297181873,
    0.11043962430879829,
    0.21139051659718247,
    0.2624655813630064,
];

/// The original's filter for NTSC U, V, I and wideband Q.
pub const REFERENCE_NTSC: [f64; 5] = [0.0021, 0.0191, 0.0903, 0.2308, 0.3153];

/// The original's filter for narrowband Q.
pub const REFERENCE_NARROW_Q: [f64; 12] = [
    0.0002, 0.0027, 0.0085, 0.0171, 0.0278, 0.0398, 0.0522, 0.0639, 0.0742, 0.0821, 0.0872, 0.0889,
];
