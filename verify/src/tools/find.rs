//! Finds the external tools, and detects which metadata format each uses.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{env, fmt};

use anyhow::{Result, ensure};
use serde::Serialize;
use tbcforge::unstable::{Stop, may_link_at};
use walkdir::WalkDir;

use super::{Limits, run_limited};
use crate::Need;

/// A program that some case runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ToolName(&'static str);

impl ToolName {
    pub const DECODER: Self = Self("ld-chroma-decoder");
    pub const ORIGINAL_ENCODER: Self = Self("ld-chroma-encoder");
    pub const PROCESS_VBI: Self = Self("ld-process-vbi");
    pub const DISCMAP: Self = Self("ld-discmap");
    pub const EXPORT_METADATA: Self = Self("ld-export-metadata");
    pub const PROCESS_VITS: Self = Self("ld-process-vits");
    pub const DROPOUT_CORRECT: Self = Self("ld-dropout-correct");
    pub const STACKER: Self = Self("ld-disc-stacker");
    pub const EXPORT_DECODE_METADATA: Self = Self("ld-export-decode-metadata");
    pub const JSON_CONVERTER: Self = Self("ld-json-converter");
    pub const LDS_CONVERTER: Self = Self("ld-lds-converter");
    pub const FFMPEG: Self = Self("ffmpeg");

    /// Our own main program. It is the one that was built or installed beside this program.
    pub const TBCFORGE: Self = Self("tbcforge");
    pub const VIDEO_EXPORT: Self = Self("tbc-video-export");
    pub const ORC: Self = Self("orc-cli");
    /// A Python package. Its path is that of a Python which has it.
    pub const VSANALOG: Self = Self("vsanalog");
    /// A C library. Its path is that of a Python which can load it.
    pub const LIBZVBI: Self = Self("libzvbi");
    pub const HACKTV: Self = Self("hacktv");
    pub const MEDIACONCH: Self = Self("mediaconch");
    pub const VHS_TELETEXT: Self = Self("teletext");

    pub const LD_DECODE: Self = Self("ld-decode");
    pub const VHS_DECODE: Self = Self("vhs-decode");
    pub const CVBS_DECODE: Self = Self("cvbs-decode");
    pub const HIFI_DECODE: Self = Self("hifi-decode");
    /// The Rust port of vhs-decode. No registry has it.
    pub const TAPE_DECODE: Self = Self("tape-decode");

    pub const EFM_TO_F2: Self = Self("efm-decoder-f2");
    pub const EFM_TO_DATA: Self = Self("efm-decoder-d24");
    pub const EFM_TO_AUDIO: Self = Self("efm-decoder-audio");
    /// From ld-decode's JSON-era tools.
    pub const AC3_DEMODULATE: Self = Self("ld-ac3-demodulate");
    pub const AC3_DECODE: Self = Self("ld-ac3-decode");
    pub const ALL: [Self; 30] = [
        Self::DECODER,
        Self::ORIGINAL_ENCODER,
        Self::PROCESS_VBI,
        Self::DISCMAP,
        Self::EXPORT_METADATA,
        Self::PROCESS_VITS,
        Self::DROPOUT_CORRECT,
        Self::STACKER,
        Self::EXPORT_DECODE_METADATA,
        Self::JSON_CONVERTER,
        Self::LDS_CONVERTER,
        Self::FFMPEG,
        Self::TBCFORGE,
        Self::VIDEO_EXPORT,
        Self::ORC,
        Self::VSANALOG,
        Self::LIBZVBI,
        Self::HACKTV,
        Self::MEDIACONCH,
        Self::VHS_TELETEXT,
        Self::LD_DECODE,
        Self::VHS_DECODE,
        Self::CVBS_DECODE,
        Self::HIFI_DECODE,
        Self::TAPE_DECODE,
        Self::EFM_TO_F2,
        Self::EFM_TO_DATA,
        Self::EFM_TO_AUDIO,
        Self::AC3_DEMODULATE,
        Self::AC3_DECODE,
    ];

    /// Whether it is one of the Python decoders.
    fn is_rf_decoder(self) -> bool {
        self.0.ends_with("-decode") && ![Self::TAPE_DECODE, Self::AC3_DECODE].contains(&self)
    }

    fn is_ld_tool(self) -> bool {
        self.0.starts_with("ld-") && !self.is_rf_decoder()
    }

    /// The tbc-tools fork renames `ld-` to `tbc-`.
    fn file_names(self) -> Vec<OsString> {
        let forked = self.0.strip_prefix("ld-").map(|rest| format!("tbc-{rest}"));
        let mut names: Vec<_> = std::iter::once(self.0.to_owned()).chain(forked).collect();
        if self == Self::ORIGINAL_ENCODER {
            // Where scripts/install-into-build-tree keeps it.
            names.push(format!("{self}.original"));
        }
        names.into_iter().map(|name| (name + env::consts::EXE_SUFFIX).into()).collect()
    }
}

impl fmt::Display for ToolName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0)
    }
}

/// Which metadata a generation of ld-tools reads and writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Generation {
    Sqlite,
    Json,
}

#[derive(Clone, Debug, Serialize)]
pub struct Tool {
    pub path: PathBuf,
    /// `None` for a program that is not an ld-tool, or that could not be probed.
    pub generation: Option<Generation>,
}

impl Tool {
    fn is_json_era(&self) -> bool {
        self.generation == Some(Generation::Json)
    }

    /// The name of the sidecar that this tool reads or writes for `tbc`.
    pub fn sidecar_name(&self, tbc: &str) -> String {
        format!("{tbc}.{}", if self.is_json_era() { "json" } else { "db" })
    }

    pub fn sidecar(&self, folder: &Path, tbc: &str) -> PathBuf {
        folder.join(self.sidecar_name(tbc))
    }

    /// The option that names `tbc`'s sidecar as the `input` or `output` metadata.
    pub fn metadata_option(&self, direction: &str, tbc: &str) -> String {
        let kind = if self.is_json_era() { "json" } else { "metadata" };
        format!("--{direction}-{kind} {}", self.sidecar_name(tbc))
    }
}

/// The tools and sample captures that are available on this machine.
#[derive(Debug)]
pub struct Toolbox {
    /// Each tool, or why there is none.
    found: BTreeMap<ToolName, Result<Tool, String>>,
    ld_tools_are_required: bool,
    pub samples: Option<PathBuf>,
}

impl Toolbox {
    /// Looks in `LD_TOOLS_DIR` for ld-tools if it is set, and on `PATH` otherwise.
    pub fn from_environment() -> Result<Self> {
        let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
        let folder = |name| -> Result<Option<PathBuf>> {
            let Some(path) = variable(name).map(PathBuf::from) else { return Ok(None) };
            ensure!(
                path.is_dir(),
                "{name} is {}, which is not a folder; correct it or unset it",
                path.display()
            );
            Ok(Some(std::path::absolute(path)?))
        };
        let on_path: Vec<_> = env::split_paths(&variable("PATH").unwrap_or_default()).collect();
        let tree = folder("LD_TOOLS_DIR")?
            .map(|root| (folders_under(&root), format!("under {}", root.display())));
        // The RF decoders are not looked for on PATH, because other versions of them download
        // programs when they start.
        let rf_folders =
            folder("RF_DECODERS_DIR")?.map(|root| [root.join("bin"), root.join("Scripts"), root]);
        let find_anywhere = |name: ToolName| match &tree {
            _ if name.is_rf_decoder() => match &rf_folders {
                Some(folders) => find(name, folders, "in RF_DECODERS_DIR"),
                None => {
                    Err("RF_DECODERS_DIR is not set; scripts/install-rf-decoders makes that folder"
                        .into())
                }
            },
            _ if name == ToolName::TBCFORGE => {
                // A test's program is one folder below those that cargo builds.
                let own = env::current_exe().unwrap_or_default();
                let folders: Vec<_> = own.ancestors().skip(1).take(2).map(PathBuf::from).collect();
                find(name, &folders, "beside this program")
            }
            _ if name == ToolName::VSANALOG => find_python_with(
                name,
                "import importlib.util as u; assert u.find_spec('vsanalog')",
                &on_path,
            ),
            _ if name == ToolName::LIBZVBI => {
                find_python_with(name, "import ctypes; ctypes.CDLL('libzvbi.so.0')", &on_path)
            }
            Some((folders, place)) if name.is_ld_tool() => find(name, folders, place),
            _ if name.is_ld_tool() => {
                find(name, &on_path, "on PATH (LD_TOOLS_DIR can name its folder)")
            }
            _ => find(name, &on_path, "on PATH"),
        };
        Ok(Self {
            found: ToolName::ALL.into_iter().map(|name| (name, find_anywhere(name))).collect(),
            ld_tools_are_required: variable("LD_TOOLS_REQUIRED").is_some_and(|value| value != "0"),
            samples: folder("TBCFORGE_SAMPLES")?,
        })
    }

    pub fn get(&self, name: ToolName) -> Option<&Tool> {
        self.found[&name].as_ref().ok()
    }

    /// Why `need` is not met, if it is not.
    pub fn lacks(&self, need: Need) -> Option<String> {
        match need {
            Need::Tool(name) => self.found[&name].as_ref().err().cloned(),
            Need::Samples => self
                .samples
                .is_none()
                .then(|| "TBCFORGE_SAMPLES does not name a folder of real captures".into()),
            Need::Sample(stem) => self.lacks_sample(&format!("{stem}.tbc")),
            Need::RfSample(name) => self.lacks_sample(&format!("rf/{name}")),
        }
    }

    fn lacks_sample(&self, name: &str) -> Option<String> {
        let is_there = self.samples.as_ref().is_some_and(|folder| folder.join(name).is_file());
        (!is_there).then(|| format!("TBCFORGE_SAMPLES does not name a folder with {name}"))
    }

    pub fn is_required(&self, need: Need) -> bool {
        self.ld_tools_are_required && matches!(need, Need::Tool(name) if name.is_ld_tool())
    }
}

/// Shallowest first, so that a `bin` folder wins over a build tree beside it.
fn folders_under(root: &Path) -> Vec<PathBuf> {
    let walk = WalkDir::new(root).follow_links(true).max_depth(8).sort_by_file_name().into_iter();
    let visible = walk.filter_entry(|entry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    });
    let mut folders: Vec<_> =
        visible.flatten().filter(|entry| entry.file_type().is_dir()).collect();
    folders.sort_by_key(walkdir::DirEntry::depth);
    folders.into_iter().map(walkdir::DirEntry::into_path).collect()
}

fn find(name: ToolName, folders: &[PathBuf], place: &str) -> Result<Tool, String> {
    let mut reason = format!("{name} is not {place}");
    let file_names = name.file_names();
    let candidates =
        folders.iter().flat_map(|folder| file_names.iter().map(|file| folder.join(file)));
    for path in
        candidates.filter(|path| is_program(path)).filter_map(|path| std::path::absolute(path).ok())
    {
        if name.is_rf_decoder() && may_link_at(&path) {
            reason = format!("the original {name} is not {place}; {} is ours", path.display());
            continue;
        } else if !name.is_ld_tool() {
            return Ok(Tool { path, generation: None });
        }
        match detect_generation(name, &path) {
            Ok(None) => {
                reason = format!("the original {name} is not {place}; {} is ours", path.display())
            }
            Ok(generation) => return Ok(Tool { path, generation }),
            // It is installed but broken. The cases that run it will fail, and show how.
            Err(_) => return Ok(Tool { path, generation: None }),
        }
    }
    Err(reason)
}

/// The first Python in which `script` succeeds.
fn find_python_with(package: ToolName, script: &str, folders: &[PathBuf]) -> Result<Tool, String> {
    let limits = Limits { time: Duration::from_secs(10), ..Limits::default() };
    let folder =
        tempfile::tempdir().map_err(|cause| format!("cannot look for {package}: {cause}"))?;
    let has_package = |path: &PathBuf| {
        run_limited(
            Command::new(path).args(["-c", script]),
            folder.path(),
            limits,
            &Stop::default(),
        )
        .is_ok()
    };
    let name = if cfg!(windows) { "python.exe" } else { "python3" };
    let pythons = folders.iter().map(|folder| folder.join(name)).filter(|path| is_program(path));
    let path = pythons.flat_map(std::path::absolute).find(has_package);
    path.map(|path| Tool { path, generation: None })
        .ok_or_else(|| format!("no {name} on PATH can load {package}"))
}

fn is_program(path: &Path) -> bool {
    #[cfg(unix)]
    return path.is_file() && rustix::fs::access(path, rustix::fs::Access::EXEC_OK).is_ok();
    #[cfg(not(unix))]
    path.is_file()
}

/// Runs the tool to find its generation. Returns `None` if it is tbcforge's own drop-in or stand-in.
fn detect_generation(name: ToolName, path: &Path) -> Result<Option<Generation>> {
    let folder = tempfile::tempdir()?;
    let limits = Limits { time: Duration::from_secs(10), ..Limits::default() };
    let run = |arguments: &[&str]| {
        run_limited(Command::new(path).args(arguments), folder.path(), limits, &Stop::default())
    };
    if run(&["--version"]).is_ok_and(|printed| printed.stdout.contains("tbcforge")) {
        return Ok(None);
    }
    let is_sqlite_era = match name {
        // These two do not mention metadata in their help, so see what they write or look for.
        ToolName::ORIGINAL_ENCODER => {
            run(&["-", "empty.tbc"]).map(|_| folder.path().join("empty.tbc.db").exists())?
        }
        ToolName::DISCMAP => {
            std::fs::write(folder.path().join("empty.tbc"), "")?;
            let said = run(&["-m", "empty.tbc"])
                .map_or_else(|failure| failure.to_string(), |printed| printed.stderr);
            !said.to_ascii_lowercase().contains("json")
        }
        _ => {
            let help = run(&["--help"])?.stdout;
            help.contains("--input-metadata")
                || !["--input-json", "input JSON"].iter().any(|sign| help.contains(sign))
        }
    };
    Ok(Some(if is_sqlite_era { Generation::Sqlite } else { Generation::Json }))
}
