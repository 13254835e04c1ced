//! Cancels the neighbouring tracks' chroma, and some of the noise.
//!
//! Once the phase steps are undone, crosstalk is inverted on the lines that are one period away, so adding
//! those lines cancels it. That would also blur every vertical change of colour. So the comb acts only as
//! far as crosstalk and noise can explain the difference between the lines.

use tbcforge_capture::measure::median;

pub struct Comb<'a> {
    pub width: usize,
    /// The rows between lines of one kind.
    pub lag: usize,
    pub stretches: &'a [i32],
    /// The crosstalk's share of the power.
    pub crosstalk: f32,
}

impl Comb<'_> {
    /// The share of the noise's power that it lets through.
    pub const NOISE_LEFT: f32 = 0.375;

    /// Replaces `output` with a row of the real and the imaginary plane.
    #[inline(always)]
    pub fn row(
        &self,
        planes: &[Vec<f32>; 2],
        row: usize,
        floor: f32,
        output: &mut [Vec<f32>; 2],
        powers: &mut Vec<f32>,
    ) {
        /// The difference's power is averaged over this many samples, which is about a microsecond.
        const SPAN: usize = 5;
        /// The comb acts in full up to this many times the expected power, which is only a mean.
        const MARGIN: f32 = 3.0;
        let is_alike = |other: &usize| self.stretches.get(*other) == Some(&self.stretches[row]);
        let [above, below] =
            [row.wrapping_sub(self.lag), row + self.lag].map(|other| Some(other).filter(is_alike));
        let rows = [above.or(below), Some(row), below.or(above)].map(|other| other.unwrap_or(row));
        let [re, im] =
            planes.each_ref().map(|plane| rows.map(|row| &plane[row * self.width..][..self.width]));
        for (output, [above, own, below]) in output.iter_mut().zip([re, im]) {
            output.clear();
            output.extend(
                own.iter()
                    .zip(above)
                    .zip(below)
                    .map(|((own, above), below)| 0.5 * own - 0.25 * (above + below)),
            );
        }
        powers.clear();
        powers.resize(SPAN / 2, 0.0);
        powers.extend(output[0].iter().zip(&output[1]).map(|(re, im)| re * re + im * im));
        powers.resize(self.width + SPAN, 0.0);
        let [out_re, out_im] = output;
        let samples = out_re.iter_mut().zip(out_im).zip(re[1].iter().zip(im[1]));
        for (((out_re, out_im), (re, im)), near) in samples.zip(powers.array_windows::<SPAN>()) {
            let expected = floor + self.crosstalk * (re * re + im * im);
            let share = MARGIN * SPAN as f32 * expected / (near.iter().sum::<f32>() + 1e-9);
            let share = if share < 1.0 { share } else { 1.0 };
            (*out_re, *out_im) = (re - share * *out_re, im - share * *out_im);
        }
    }

    /// The power that noise and crosstalk give the difference between lines. Most of a picture has no
    /// vertical change of colour, so the median shows it.
    #[inline(always)]
    pub fn floor(&self, planes: &[Vec<f32>; 2]) -> f32 {
        /// The mean power of complex noise, over its median.
        const MEAN_PER_MEDIAN: f32 = 1.44;
        let apart = self.lag * self.width;
        let power = |at: usize| {
            let difference =
                |plane: &Vec<f32>| 0.5 * plane[at] - 0.25 * (plane[at - apart] + plane[at + apart]);
            f64::from(difference(&planes[0]).powi(2) + difference(&planes[1]).powi(2))
        };
        MEAN_PER_MEDIAN
            * median((apart..planes[0].len() - apart).step_by(37).map(power)).unwrap_or(0.0) as f32
    }
}
