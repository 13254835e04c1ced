//! Measures RF captures directly. The tests in `verify/` run them through the real decoders.

use std::f64::consts::TAU;

use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;
use serde_json::Value;

use crate::common::{Folder, Says, words};
use crate::folder;

fn capture(folder: &Folder, flags: &str) -> Vec<f64> {
    folder.run(&format!("generate {flags} -o x.s16")).success();
    words(&folder.read("x.s16")).into_iter().map(|word| f64::from(word as i16)).collect()
}

fn events(folder: &Folder, name: &str) -> Vec<Value> {
    let all = serde_json::Deserializer::from_slice(&folder.read("truth"))
        .into_iter::<Value>()
        .map(Result::unwrap)
        .collect::<Vec<_>>();
    all.into_iter().filter(|event| event["event"] == name).collect()
}

fn rms(samples: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = samples.len() as f64;
    (samples.map(|sample| sample * sample).sum::<f64>() / count).sqrt()
}

/// Returns the instantaneous frequency in MHz between each pair of samples, after filtering out
/// everything below `floor_mhz`.
fn demodulate(samples: &[f64], floor_mhz: f64) -> Vec<f64> {
    let length = samples.len().next_power_of_two();
    let mut planner = RealFftPlanner::new();
    let (mut padded, mut bins) = (samples.to_vec(), vec![Complex64::ZERO; length / 2 + 1]);
    padded.resize(length, 0.0);
    planner.plan_fft_forward(length).process(&mut padded, &mut bins).unwrap();
    bins[..(floor_mhz / 40.0 * length as f64) as usize].fill(Complex64::ZERO);
    bins[length / 2] = Complex64::ZERO;
    let [real, imaginary] = [Complex64::ONE, -Complex64::I].map(|turn| {
        let (mut turned, mut signal) =
            (bins.iter().map(|bin| bin * turn).collect::<Vec<_>>(), vec![0.0; length]);
        planner.plan_fft_inverse(length).process(&mut turned, &mut signal).unwrap();
        signal
    });
    let at = |n: usize| Complex64::new(real[n], imaginary[n]);
    (1..samples.len()).map(|n| (at(n) / at(n - 1)).arg() * 40.0 / TAU).collect()
}

#[test]
fn the_carrier_has_the_standard_frequencies_and_never_steps() {
    for (flags, line_us, floor_mhz, sync_mhz, white_mhz) in [
        ("--rf laserdisc --system ntsc", 63.5556, 3.2, 7.614, 9.314),
        ("--rf laserdisc --system pal --optical-roll-off off", 64.0, 1.5, 6.757, 7.9),
        ("--rf vhs --system ntsc", 63.5556, 1.2, 3.4, 4.4),
        ("--rf vhs --system pal --layout sc-locked", 64.0, 1.2, 3.8, 4.8),
    ] {
        let folder = folder();
        let mhz = demodulate(
            &capture(&folder, &format!("{flags} --pattern white --frames 2 --truth truth")),
            floor_mhz,
        );
        let join = events(&folder, "rf-field")[2]["sample"].as_f64().unwrap();
        let span = |line: f64, from_us: f64, to_us: f64| {
            let sample = |us: f64| (join + 40.0 * (line * line_us + us)) as usize;
            &mhz[sample(from_us)..sample(to_us)]
        };
        let mean = |span: &[f64]| span.iter().sum::<f64>() / span.len() as f64;
        let broad_line = if flags.contains("ntsc") { 4.0 } else { 1.0 };
        assert!((mean(span(broad_line, 10.0, 25.0)) - sync_mhz).abs() < 0.003, "{flags}");
        assert!((mean(span(100.0, 20.0, 55.0)) - white_mhz).abs() < 0.003, "{flags}");
        // A phase step of even 10° would be a spike of 1.1 MHz. The boundary between two frames
        // must be as smooth as any line.
        let largest_deviation =
            |span: &[f64]| span.iter().map(|mhz| (mhz - sync_mhz).abs()).fold(0.0, f64::max);
        let ordinary = largest_deviation(span(100.0, -2.0, 5.0));
        assert!(largest_deviation(span(0.0, -0.5, 5.0)) < ordinary + 0.3, "{flags}");
        assert!(
            mhz[5000..mhz.len() - 5000].array_windows().all(|[a, b]| (a - b).abs() < 1.0),
            "{flags}"
        );
    }
}

#[test]
fn every_format_holds_the_same_samples() {
    let folder = folder();
    let flags = "--system ntsc --rf laserdisc --frames 1 --audio tone";
    let samples = capture(&folder, flags);
    for ending in ["u8", "lds", "flac", "ldf"] {
        let wanted = format!("decode it with: ld-decode --ntsc x.{ending} x-decoded");
        folder.run(&format!("generate {flags} -o x.{ending}")).success().says(&[&wanted]);
    }
    let narrowed = |step: f64, zero: f64| {
        samples.iter().map(move |sample| (sample / step + 0.5).floor() + zero)
    };
    assert!(folder.read("x.u8").into_iter().map(f64::from).eq(narrowed(256.0, 128.0)));
    let lds = folder.read("x.lds");
    let ten_bits = (0..lds.len() * 8 / 10).map(|n| {
        (u16::from_be_bytes([lds[n * 10 / 8], lds[n * 10 / 8 + 1]]) >> (6 - n * 10 % 8)) & 0x3FF
    });
    assert!(ten_bits.map(f64::from).eq(narrowed(64.0, 512.0)));

    let mut ogg = ogg::PacketReader::new(std::io::Cursor::new(folder.read("x.ldf")));
    let packets: Vec<_> =
        std::iter::from_fn(|| ogg.read_packet().unwrap()).flat_map(|packet| packet.data).collect();
    assert!(packets[9..] == folder.read("x.flac"));
    use flac_codec::decode::{FlacByteReader, Metadata};
    let mut flac =
        FlacByteReader::open(folder.path("x.flac"), flac_codec::byteorder::LittleEndian).unwrap();
    assert_eq!((flac.sample_rate(), flac.total_samples()), (40_000, Some(samples.len() as u64)));
    let mut bytes = Vec::new();
    std::io::Read::read_to_end(&mut flac, &mut bytes).unwrap();
    assert!(bytes == folder.read("x.s16"));

    assert!(folder.run(&format!("generate {flags} -t 1 -o -")).get_output().stdout == bytes);
    assert_eq!(folder.listing(), "x.flac x.ldf x.lds x.s16 x.u8");
}

#[test]
fn any_number_of_threads_gives_the_same_samples() {
    let folder = folder();
    for flags in [
        "--rf hi8 --audio sweep --pattern motion --wow 1",
        "--rf laserdisc --system ntsc --audio tone --efm --cnr 30 --rf-losses 20",
    ] {
        let [one, seven] =
            [1, 7].map(|threads| capture(&folder, &format!("{flags} --frames 2 -t {threads}")));
        assert!(one == seven, "{flags}");
    }
}

#[test]
fn field_positions_match_the_fault_log_at_any_rate_and_speed() {
    for (flags, mhz, most_lead_us) in [
        ("--sample-rate 17.9MHz", 17.9, 0.0),
        ("--wow 2,5 --flutter 0.5%", 40.0, 660.0),
        ("--range 1..4", 40.0, 0.0),
    ] {
        let folder = folder();
        let samples = capture(&folder, &format!("--rf cvbs --frames 4 --truth truth {flags}"));
        let starts: Vec<_> = events(&folder, "rf-field")
            .iter()
            .step_by(2)
            .map(|event| event["sample"].as_f64().unwrap())
            .collect();
        for start in &starts {
            let (before, share) = (*start as usize, start.fract());
            let ire =
                (samples[before] * (1.0 - share) + samples[before + 1] * share) / 160.0 + 30.0;
            assert!(
                (ire + 21.4).abs() < 1.0 && samples[before + 300] < -11_000.0,
                "{flags}: {ire}"
            );
        }
        let leads_us = starts
            .iter()
            .zip(0..)
            .map(|(start, frame)| 2560.0 + 40e3 * f64::from(frame) - start / mhz);
        let lead_us = leads_us.map(f64::abs).fold(0.0, f64::max);
        assert!((0.9 * most_lead_us..most_lead_us + 0.01).contains(&lead_us), "{flags}: {lead_us}");
        let run_out_ms = (samples.len() as f64 - starts[starts.len() - 1]) / mhz / 1e3 - 40.0;
        assert!((run_out_ms - 20.0).abs() < 1.5, "{flags}: {run_out_ms}");
    }
}

#[test]
fn noise_has_its_level_and_losses_match_the_fault_log() {
    let folder = folder();
    let flags = "--rf laserdisc --optical-roll-off off --frames 1";
    let clean = capture(&folder, flags);
    let noisy = capture(&folder, &format!("{flags} --cnr 25"));
    let cnr_db = 20.0
        * (rms(clean.iter().copied()) / rms(noisy.iter().zip(&clean).map(|(a, b)| a - b))).log10();
    assert!((cnr_db - 25.0).abs() < 0.1, "{cnr_db}");

    let mut with_losses =
        capture(&folder, &format!("{flags} --rf-losses 5 --rf-loss 1:100:300..400 --truth truth"));
    let losses = events(&folder, "rf-loss");
    assert!(
        losses.len() > 3
            && losses.iter().any(|loss| loss["field"] == 1 && loss["field_line"] == 100)
    );
    for loss in losses {
        let [start, end] =
            ["start_sample", "end_sample"].map(|key| loss[key].as_f64().unwrap() as usize);
        assert!(with_losses[start + 3..end - 2].iter().all(|sample| *sample == 0.0), "{loss}");
        with_losses[start - 2..end + 4].copy_from_slice(&clean[start - 2..end + 4]);
    }
    assert!(with_losses == clean);
}

#[test]
fn settings_that_cannot_be_honoured_are_refused() {
    let folder = folder();
    for (flags, phrase) in [
        ("-o x.lds", "x.lds is for RF"),
        ("--wow 1 -o x.tbc", "wow is for RF"),
        ("--cnr 30 -o x.tbc", "need a carrier"),
        ("--rf cvbs --rf-losses 1 -o x.s16", "need a carrier"),
        ("--rf vhs -o x.tbc", "end its name in .s16"),
        ("--rf vhs --rf-format u8 -o x.s16", "go by the ending"),
        ("--rf vhs --yc orc -o x.s16", "leave out yc"),
        ("--rf vhs --optical-roll-off off -o x.s16", "only a LaserDisc"),
        ("--rf betamax --system pal-m -o x.s16", "no PAL-M RF"),
        ("--rf quadruplex -o x.s16", "only those of type-c"),
        ("--rf vhs --tape-speed ep -o x.s16", "use sp or lp"),
        ("--rf vhs --non-linear-emphasis -o x.s16", "only s-vhs"),
        ("--rf laserdisc --deck good -o x.s16", "deck is for a tape's RF"),
        ("--rf laserdisc --blank -o x.s16", "blank is for a tape's RF"),
        ("--edit 3 -o x.tbc", "edit is for RF"),
        ("--tape-speed lp -o x.tbc", "tape-speed is for RF"),
        ("--rf hi8 --hifi-leakage -30 -o x.s16", "no HiFi track"),
        ("--rf type-c --colour-drift 100 -o x.s16", "no colour-under"),
        ("--rf vhs --efm -o x.s16", "vhs has no digital audio"),
        ("--efm -o x.cvbs", "only a TBC file"),
        ("--efm-errors 1 -o x.tbc", "set efm too"),
        ("--rf hi8 --hifi h.s16 -o x.s16", "no HiFi track"),
        ("--hifi h.wav -o x.tbc", "end its name in .s16"),
        ("--rf vhs --skips 1 -o x.s16", "an RF capture cannot record"),
        ("--rf vhs --rf-loss 0:400:1..9 -o x.s16", "outside the field"),
        ("--rf vhs --frames 10000000 -o x.s16", "free"),
        ("--rf laserdisc --sample-rate 20 -o x.s16", "use 28 MHz or more"),
        ("--rf laserdisc --sample-rate 30 -o x.lds", "only at 40 MHz"),
        ("--rf cvbs -o x.lds", "cannot read .lds"),
    ] {
        folder.run(&format!("generate {flags}")).code(1).says(&[phrase]);
    }
    assert_eq!(folder.listing(), "");
    folder.write("tape.yaml", "version: 1\nrf: s-vhs\nsystem: ntsc-j\nrf-format: u8\nsample-rate: 28636\naudio: tone\nframes: 1\n");
    let command =
        "vhs-decode --ntsc --NTSCJ --tape_format SVHS -L 0 -f 28.636 tape.u8 tape-decoded";
    folder.run("generate tape.yaml").success().says(&[command, "use --wav"]);
    folder.run("generate tape.yaml -o $(a);b.u8").success().says(&["'$(a);b.u8' '$(a);b-decoded'"]);
}
