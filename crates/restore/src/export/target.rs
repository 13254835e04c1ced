//! The file that is to be written, and what ffmpeg is told for it.

use std::path::Path;

use super::container::ContainerKind;
use super::ffv1::Ffv1Encoder;
use super::profile::{Chroma, Profile, VideoEncoder};
use super::tracks::{Coding, Track};
use crate::decode::{FieldOrder, PictureFormat};
use tbcforge_core::choice::{Choice, choices};
use tbcforge_core::ffmpeg::{choose_encoders, movie_timescale};
use tbcforge_core::files::has_extension;
use tbcforge_core::standard::Rate;
use tbcforge_core::{Error, Result};

choices! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Deinterlace {
        /// Keep the two fields in each frame
        Off = "off",
        /// Make a picture of each field, which doubles the rate and keeps motion smooth
        Field = "field",
        /// Make one picture of each frame
        Frame = "frame",
    }
}

/// The user's choices. `None` leaves one to the profile.
#[derive(Clone, Debug, Default)]
pub struct Encoding {
    pub profile: Option<Profile>,
    pub quality: Option<u8>,
    pub deinterlace: Option<Deinterlace>,
    pub audio_rate_hz: Option<u32>,
    /// ffmpeg's filters, which come after ours.
    pub filters: Vec<String>,
    /// ffmpeg's options with no dash, and their values. They overrule ours.
    pub options: Vec<(String, String)>,
}

struct Container {
    extension: &'static str,
    kind: ContainerKind,
    /// Left to itself, ffmpeg 9 gives a movie so fine a time scale that minutes overflow 32 bits.
    options: &'static str,
    /// ffmpeg's names for the top field first, and for the bottom field first. In a QuickTime file,
    /// `tt` and `bb` would say that the fields are stored apart, not interleaved.
    field_orders: [&'static str; 2],
    /// The profiles that it can hold, with its default first.
    profiles: &'static [Profile],
}

const CONTAINERS: [Container; 3] = {
    use Profile::*;
    [
        Container {
            extension: "mkv",
            kind: ContainerKind::Matroska,
            options: "-f matroska",
            field_orders: ["tt", "bb"],
            profiles: &[
                Ffv1, Ffv1Pcm, Ffv1Bits8, Lossless, Grey, ProRes, ProResXq, V210, H264, Hevc, Av1,
            ],
        },
        Container {
            extension: "mov",
            kind: ContainerKind::Mov,
            options: "-movflags +write_colr -f mov",
            field_orders: ["tb", "bt"],
            profiles: &[ProRes, ProResXq, V210, V410, H264, Hevc],
        },
        Container {
            extension: "mp4",
            kind: ContainerKind::Mp4,
            options: "-movflags +write_colr -f mp4",
            field_orders: ["tb", "bt"],
            profiles: &[H264, Hevc, Av1],
        },
    ]
};

/// Chroma belongs with the even luma samples (ITU-R BT.601), but ffmpeg puts it between them unless told.
const CO_SITED: &str = "out_h_chr_pos=0";

/// A profile, a container that can hold it, and an encoder that ffmpeg has.
pub struct Target {
    pub profile: Profile,
    container: &'static Container,
    encoding: Encoding,
    encoder: VideoEncoder,
    chroma: Chroma,
    audio_encoder: &'static str,
}

impl Encoding {
    /// The video encoder that the user named, if any.
    fn own_encoder(&self) -> Option<&str> {
        let named = self
            .options
            .iter()
            .rfind(|(key, _)| ["c:v", "codec:v", "vcodec"].contains(&key.as_str()));
        named.map(|(_, name)| name.as_str())
    }
}

impl Target {
    /// Whether `path` names a kind of file that only an export can write.
    pub fn is_video_name(path: &Path) -> bool {
        has_extension(path, &CONTAINERS.map(|container| container.extension))
    }

    pub fn new(path: &Path, mut encoding: Encoding) -> Result<Self> {
        // ffmpeg heeds only the last such option, which would leave out our own filters.
        let chains =
            encoding.options.extract_if(.., |(key, _)| ["vf", "filter:v"].contains(&key.as_str()));
        encoding.filters.extend(chains.map(|(_, chain)| chain));
        let container =
            CONTAINERS.iter().find(|container| has_extension(path, &[container.extension]));
        let container = container.ok_or_else(|| {
            Error::invalid(format!(
                "cannot tell what to write to {}; end its name in .mkv, .mov or .mp4",
                path.display()
            ))
        })?;
        let profile = encoding.profile.unwrap_or(container.profiles[0]);
        let (name, mut codecs) = (profile.name(), profile.codecs());
        if !container.profiles.contains(&profile) {
            let names: Vec<_> = container.profiles.iter().map(Choice::name).collect();
            let other = CONTAINERS
                .iter()
                .find(|it| it.profiles.contains(&profile))
                .map_or("", |it| it.extension);
            return Err(Error::invalid(format!(
                "a .{} file cannot hold the {name} profile; write a .{other} file, or use {}",
                container.extension,
                names.join(" or ")
            )));
        }
        let refusal = match (&codecs.video[0], encoding.quality) {
            (VideoEncoder { interlacing: None, .. }, _) if encoding.deinterlace == Some(Deinterlace::Off) => {
                format!("the {name} profile cannot be interlaced; leave out --deinterlace off, or use h264")
            }
            (_, Some(_)) if encoding.own_encoder().is_some() => {
                "--quality is for the profile's own encoder; give yours its option with --ffmpeg-option".into()
            }
            (VideoEncoder { quality: None, .. }, Some(_)) => format!("the {name} profile loses nothing; leave out --quality"),
            (VideoEncoder { quality: Some((.., highest)), .. }, Some(given)) if given > *highest => {
                format!("the {name} profile's --quality goes from 1, which is the best, to {highest}")
            }
            _ => String::new(),
        };
        if !refusal.is_empty() {
            return Err(Error::invalid(refusal));
        }
        let names = encoding
            .own_encoder()
            .map_or(Vec::from_iter(codecs.video.iter().map(|it| it.name)), |own| vec![own]);
        let encoder = codecs.video.swap_remove(choose_encoders(&[&names, &[codecs.audio]])?[0]);
        Ok(Self {
            profile,
            container,
            encoding,
            encoder,
            chroma: codecs.chroma,
            audio_encoder: codecs.audio,
        })
    }

    /// The profile's name, or that of the user's own encoder.
    pub fn name(&self) -> &str {
        self.encoding.own_encoder().unwrap_or(self.profile.name())
    }

    /// What to try if ffmpeg fails.
    pub(super) fn cure(&self) -> &'static str {
        if self.is_customised() {
            "check what --ffmpeg-filter and --ffmpeg-option give it"
        } else {
            "try another --profile, or another build of ffmpeg"
        }
    }

    pub fn container(&self) -> ContainerKind {
        self.container.kind
    }

    /// Whether a decoder gives back the very pictures that the encoder was given.
    pub(super) fn is_lossless(&self) -> bool {
        self.encoder.name == "ffv1" && self.encoding.options.is_empty()
    }

    /// Whether our own encoder codes the pictures, so that ffmpeg only stores them. It can if ffmpeg has
    /// nothing else to do to them.
    pub(super) fn uses_own_ffv1(&self, format: &PictureFormat) -> bool {
        matches!(self.profile, Profile::Ffv1 | Profile::Ffv1Pcm)
            && !self.is_customised()
            && self.deinterlacing(format) == Deinterlace::Off
            && Ffv1Encoder::can_take(format.size)
    }

    /// Whether the user's own filters or options may change the number of pictures.
    pub(super) fn is_customised(&self) -> bool {
        !(self.encoding.filters.is_empty() && self.encoding.options.is_empty())
    }

    /// Whether the pictures are scaled to have square pixels.
    pub(super) fn is_scaled(&self, format: &PictureFormat) -> bool {
        self.profile.is_for_watching() && !format.is_bt601
    }

    fn deinterlacing(&self, format: &PictureFormat) -> Deinterlace {
        let usual =
            if self.profile.is_for_watching() { Deinterlace::Field } else { Deinterlace::Off };
        if format.field_order == FieldOrder::Progressive {
            Deinterlace::Off
        } else {
            self.encoding.deinterlace.unwrap_or(usual)
        }
    }

    fn is_interlaced(&self, format: &PictureFormat) -> bool {
        format.field_order != FieldOrder::Progressive
            && self.deinterlacing(format) == Deinterlace::Off
    }

    pub(super) fn picture_rate(&self, format: &PictureFormat) -> Rate {
        let per_frame = if self.deinterlacing(format) == Deinterlace::Field { 2 } else { 1 };
        Rate::new(per_frame * format.rate.count, format.rate.seconds)
    }

    /// ffmpeg's chain of video filters.
    pub(super) fn filters(&self, format: &PictureFormat) -> String {
        // These are ffmpeg's names for the values of ITU-T H.273. Every system's matrix is BT.601's,
        // and its transfer function is BT.709's.
        let (colour, [across, down]) = (format.system.scan().colour_name, format.pixel_aspect());
        let parity = match format.field_order {
            FieldOrder::TopFirst => "tff",
            FieldOrder::BottomFirst => "bff",
            FieldOrder::Progressive => "prog",
        };
        let mut filters = vec![format!(
            "setparams=field_mode={parity}:range=tv:color_primaries={colour}:color_trc=bt709:colorspace={colour}"
        )];
        match self.deinterlacing(format) {
            Deinterlace::Off => {}
            Deinterlace::Field => filters.push("bwdif=mode=send_field".into()),
            Deinterlace::Frame => filters.push("bwdif=mode=send_frame".into()),
        }
        // Pixels share their chroma in twos, so an odd side gains a black edge. Each field's rows do so too.
        let (size, is_interlaced) = (format.size, self.is_interlaced(format));
        let multiples = match self.chroma {
            // ffmpeg's v410 encoder refuses an odd width too.
            Chroma::Full if self.profile == Profile::V410 => [2, 1],
            Chroma::None | Chroma::Full => [1, 1],
            Chroma::HalfWidth => [2, 1],
            Chroma::Quarter => {
                [if self.is_scaled(format) { 1 } else { 2 }, if is_interlaced { 4 } else { 2 }]
            }
        };
        let [width, height] =
            [size.width.next_multiple_of(multiples[0]), size.height.next_multiple_of(multiples[1])];
        if [width, height] != [size.width, size.height] {
            filters.push(format!("pad={width}:{height}"));
        }
        let (aspect, by_field) =
            (format!("setsar={across}/{down}:max=1000"), u8::from(is_interlaced));
        filters.push(match self.chroma {
            Chroma::None => format!("extractplanes=y,{aspect}"),
            Chroma::Full => aspect,
            Chroma::HalfWidth => format!("scale={CO_SITED},{aspect}"),
            Chroma::Quarter if self.is_scaled(format) => {
                let width =
                    2.0 * (width as f64 * f64::from(across) / f64::from(down) / 2.0).round();
                format!(
                    "scale={width}:{height}:flags=lanczos:interl={by_field}:{CO_SITED},setsar=1"
                )
            }
            Chroma::Quarter => format!("scale=flags=lanczos:interl={by_field}:{CO_SITED},{aspect}"),
        });
        filters.push(format!("format={}", self.encoder.pixel_format));
        [filters, self.encoding.filters.clone()].concat().join(",")
    }

    /// ffmpeg's output options.
    pub(super) fn options(&self, format: &PictureFormat, tracks: &[Track]) -> Vec<String> {
        let (colour, encoder) = (format.system.scan().colour_name, &self.encoder);
        let (mut words, is_coded) = (String::new(), self.uses_own_ffv1(format));
        if is_coded {
            words += "-c:v copy";
        } else if self.encoding.own_encoder().is_none() {
            let interlacing =
                encoder.interlacing.filter(|_| self.is_interlaced(format)).unwrap_or_default();
            words += &format!("-c:v {} {} {interlacing}", encoder.name, encoder.options);
            if let Some((option, usual, _)) = encoder.quality {
                words.extend(
                    self.encoding.quality.or(usual).map(|quality| format!(" {option} {quality}")),
                );
            }
        }
        if self.profile == Profile::Hevc && self.container() != ContainerKind::Matroska {
            // Apple's players take HEVC only under this name.
            words += " -tag:v hvc1";
        }
        let field_order = if self.is_interlaced(format) {
            self.container.field_orders[usize::from(format.field_order == FieldOrder::BottomFirst)]
        } else {
            "progressive"
        };
        words += &format!(
            " -field_order {field_order} -color_range tv -colorspace {colour} -color_primaries {colour} -color_trc bt709 {}",
            self.container.options
        );
        if self.container() != ContainerKind::Matroska {
            words += movie_timescale();
        }
        if matches!(self.chroma, Chroma::HalfWidth | Chroma::Quarter) {
            words += " -chroma_sample_location left";
        }
        words += &self.audio_options(tracks);
        let own = self
            .encoding
            .options
            .iter()
            .flat_map(|(key, value)| [format!("-{key}"), value.clone()]);
        let filters = if is_coded { Vec::new() } else { vec!["-vf".into(), self.filters(format)] };
        filters.into_iter().chain(words.split_whitespace().map(String::from)).chain(own).collect()
    }

    fn audio_options(&self, tracks: &[Track]) -> String {
        let new_rate_hz =
            |track: &Track| self.encoding.audio_rate_hz.filter(|_| !track.is_untouched);
        // A FLAC frame's header gives a high rate in tens of hertz (RFC 9639 section 9.1.2), so it
        // cannot give one such as 78,125 Hz.
        let is_awkward = tracks
            .iter()
            .map(|it| new_rate_hz(it).unwrap_or(it.rate_hz))
            .any(|hz| hz >= 0xFFFF && hz % 10 != 0);
        let encoder = if self.audio_encoder == "flac" && is_awkward {
            "pcm_s24le"
        } else {
            self.audio_encoder
        };
        let mut words =
            format!(" -c:a {encoder}{}", if encoder == "aac" { " -b:a 192k" } else { "" });
        for (index, track) in tracks.iter().enumerate() {
            match (track.coding, new_rate_hz(track)) {
                (Coding::Pcm { .. }, None) => {}
                (Coding::Pcm { .. }, Some(hz)) => {
                    // The rate is also stated, since the user's own audio filter replaces this one.
                    words += &format!(
                        " -ar:a:{index} {hz} -filter:a:{index} aresample={hz}:filter_size=128:cutoff=0.96"
                    )
                }
                _ => words += &format!(" -c:a:{index} copy"),
            }
        }
        words
    }
}
