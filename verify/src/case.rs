//! A case: a name, the tools it needs, and a function from a scratch folder to a report.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context as _, Result};
use serde::Serialize;
use tbcforge::Project;
use tbcforge::tbc::Metadata;
use tbcforge::unstable::{Plan, RunObserver, Stop, confined_plan};

use crate::report::Report;
use crate::tools::{CommandOutput, Limits, Tool, ToolName, Toolbox, run_limited};

type Body = dyn Fn(&Context) -> Result<Report> + Send + Sync;

pub struct Case {
    /// `suite/what`, which is also its snapshot's name and its folder.
    pub name: String,
    needs: Vec<Need>,
    body: Box<Body>,
}

#[derive(Clone, Copy, Debug)]
pub enum Need {
    Tool(ToolName),
    /// The folder of real captures that `TBCFORGE_SAMPLES` names.
    Samples,
    /// One capture in that folder, by its stem.
    Sample(&'static str),
    /// A file in that folder's `rf` folder.
    RfSample(&'static str),
}

/// Which programs read a case's files back: the external tools or tbcforge's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadBy {
    Outside,
    /// tbcforge's own decoder and readers, which need nothing installed but prove less.
    BuiltIn,
}

impl ReadBy {
    pub const BOTH: [Self; 2] = [Self::Outside, Self::BuiltIn];
    const BUILT_IN: &str = "built-in/";

    /// Makes a case that reads its files with `tool`, or with the built-in equivalent.
    pub fn case(
        self,
        name: impl std::fmt::Display,
        tool: ToolName,
        body: impl Fn(&Context) -> Result<Report> + Send + Sync + 'static,
    ) -> Case {
        match self {
            Self::Outside => Case::new(name.to_string(), &[Need::Tool(tool)], body),
            Self::BuiltIn => Case::new(format!("{}{name}", Self::BUILT_IN), &[], body),
        }
    }
}

/// Whether a case can run here and, if not, why.
pub enum Readiness {
    Ready,
    Ignored(String),
    /// Something is missing that `LD_TOOLS_REQUIRED` insists on.
    MissingRequired(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Passed,
    Failed,
    Ignored,
}

#[derive(Debug, Serialize)]
pub struct Outcome {
    pub name: String,
    pub status: Status,
    /// Why it failed or was ignored.
    pub reason: Option<String>,
    pub seconds: f64,
    #[serde(flatten)]
    pub report: Report,
}

impl Case {
    pub fn new(
        name: impl Into<String>,
        needs: &[Need],
        body: impl Fn(&Context) -> Result<Report> + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), needs: needs.to_vec(), body: Box::new(body) }
    }

    pub fn is_built_in(&self) -> bool {
        self.name.starts_with(ReadBy::BUILT_IN)
    }

    pub fn needs_a_tool(&self) -> bool {
        self.needs.iter().any(|need| matches!(need, Need::Tool(_)))
    }

    pub fn readiness(&self, tools: &Toolbox) -> Readiness {
        let mut readiness = Readiness::Ready;
        for &need in &self.needs {
            let Some(reason) = tools.lacks(need) else { continue };
            if tools.is_required(need) {
                return Readiness::MissingRequired(format!(
                    "{reason}, and LD_TOOLS_REQUIRED is set"
                ));
            }
            readiness = Readiness::Ignored(reason);
        }
        readiness
    }

    pub fn run(&self, context: &Context) -> Outcome {
        let started = std::time::Instant::now();
        let (status, reason, report) = match self.readiness(context.tools) {
            Readiness::Ignored(reason) => (Status::Ignored, Some(reason), Report::default()),
            Readiness::MissingRequired(reason) => (Status::Failed, Some(reason), Report::default()),
            Readiness::Ready => match (self.body)(context) {
                Err(error) => (Status::Failed, Some(format!("{error:#}")), Report::default()),
                Ok(report) => {
                    assert!(!report.checks.is_empty(), "{} checks nothing", self.name);
                    let failures: Vec<_> = report
                        .failures()
                        .map(|check| format!("{}: {}", check.name, check.detail))
                        .collect();
                    let status = if failures.is_empty() { Status::Passed } else { Status::Failed };
                    (status, (!failures.is_empty()).then(|| failures.join("\n")), report)
                }
            },
        };
        Outcome {
            name: self.name.clone(),
            status,
            reason,
            seconds: started.elapsed().as_secs_f64(),
            report,
        }
    }
}

/// What a running case can use.
pub struct Context<'a> {
    pub tools: &'a Toolbox,
    /// An absolute path, for this case alone.
    pub folder: &'a Path,
    /// Whether the folder is kept after the run, in which case PNGs of the pictures are saved too.
    pub is_kept: bool,
    pub limits: Limits,
    pub stop: Stop,
    /// Called on each file before the next stage reads it. Tests use it to damage the file, to
    /// prove that the checks can fail.
    pub tamper: &'a dyn Fn(&Path),
}

impl<'a> Context<'a> {
    pub fn new(tools: &'a Toolbox, folder: &'a Path) -> Self {
        Self {
            tools,
            folder,
            is_kept: false,
            limits: Limits::default(),
            stop: Stop::default(),
            tamper: &|_| {},
        }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.join(name)
    }

    pub fn tool(&self, name: ToolName) -> Result<&'a Tool> {
        self.tools
            .get(name)
            .with_context(|| format!("the case uses {name} but does not list it in its needs"))
    }

    /// Runs a command in the case's folder, within the limits.
    pub fn run(&self, command: &mut Command) -> Result<CommandOutput> {
        run_limited(command, self.folder, self.limits, &self.stop)
    }

    /// Runs a tool with arguments that are split at spaces, so file names must be relative.
    pub fn run_tool(&self, name: ToolName, arguments: &str) -> Result<CommandOutput> {
        self.run(Command::new(&self.tool(name)?.path).args(arguments.split_whitespace()))
    }

    /// Runs our drop-in on files in the case's folder.
    pub fn run_drop_in(&self, flags: &str, files: &[&str]) -> Result<tbcforge::unstable::Signal> {
        let files: Vec<_> = files.iter().map(|name| self.path(name)).collect();
        (self.tamper)(&files[0]);
        let arguments =
            flags.split_whitespace().map(OsString::from).chain(files.iter().map(OsString::from));
        let signal = tbcforge::unstable::run_drop_in(arguments)?;
        (self.tamper)(&files[1]);
        Ok(signal)
    }

    /// `tbc`'s metadata, from the sidecar that `tool` uses.
    pub fn metadata_for(&self, tool: ToolName, tbc: &str) -> Result<Metadata> {
        Ok(Metadata::read(self.tool(tool)?.sidecar(self.folder, tbc))?)
    }

    /// A project from `key=value` settings, split at spaces.
    pub fn project(&self, settings: &str) -> Result<Project> {
        let mut project = Project::new();
        for setting in settings.split_whitespace() {
            let (key, value) =
                setting.split_once('=').with_context(|| format!("{setting} has no value"))?;
            project.set(key, value)?;
        }
        Ok(project)
    }

    /// Generates `tbc` in the case's folder.
    pub fn generate(&self, settings: &str, tbc: &str) -> Result<()> {
        self.generate_project(&self.project(settings)?, tbc).map(drop)
    }

    /// Generates `project` as `tbc` in the case's folder. Returns its plan, which gives the
    /// expected contents of every field.
    pub fn generate_project(&self, project: &Project, tbc: &str) -> Result<Plan> {
        self.run_plan(confined_plan(project, &self.path(tbc), &self.stop)?, tbc)
    }

    pub fn run_plan(&self, plan: Plan, tbc: &str) -> Result<Plan> {
        plan.run(&RunObserver { stop: self.stop.clone(), warn: &|_| {}, on_frame: &|| {} })?;
        (self.tamper)(&self.path(tbc));
        Ok(plan)
    }

    /// Where the real capture `STEM.tbc` is.
    pub fn sample(&self, stem: &str) -> Result<PathBuf> {
        Ok(self.tools.samples.as_deref().context("no samples")?.join(format!("{stem}.tbc")))
    }

    /// Where the real RF capture with this name is.
    pub fn rf_sample(&self, name: &str) -> Result<PathBuf> {
        Ok(std::path::absolute(
            self.tools.samples.as_deref().context("no samples")?.join("rf").join(name),
        )?)
    }

    /// Copies a real capture into the case's folder, with both sidecars, so that any tool can read
    /// it.
    pub fn copy_sample(&self, stem: &str, metadata: &Metadata) -> Result<()> {
        self.write("copy.tbc", self.read(self.sample(stem)?)?)?;
        self.save_metadata("copy.tbc", metadata)
    }

    /// Writes both sidecars of `tbc`.
    pub fn save_metadata(&self, tbc: &str, metadata: &Metadata) -> Result<()> {
        Ok(self.sidecars(tbc).iter().try_for_each(|path| metadata.save(path))?)
    }

    /// The paths of the database and the JSON of `tbc`.
    pub fn sidecars(&self, tbc: &str) -> [PathBuf; 2] {
        ["db", "json"].map(|ending| self.path(format!("{tbc}.{ending}")))
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Result<Vec<u8>> {
        let path = self.path(name);
        std::fs::read(&path).with_context(|| format!("cannot read {}", path.display()))
    }

    pub fn read_samples(&self, name: impl AsRef<Path>) -> Result<Vec<u16>> {
        Ok(self.read(name)?.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect())
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        let path = self.path(name);
        std::fs::write(&path, bytes).with_context(|| format!("cannot write {}", path.display()))
    }
}
