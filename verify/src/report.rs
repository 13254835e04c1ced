//! What a case found: a table for a person to review, and checks that must pass whatever the
//! snapshot says.

use std::fmt::{self, Display};

use serde::Serialize;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Report {
    pub table: Table,
    pub checks: Vec<Check>,
    /// Whether the table differs between processors or between versions of a tool, and so has no snapshot.
    #[serde(skip)]
    pub varies: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Check {
    pub name: String,
    pub passed: bool,
    pub detail: String,
}

impl Report {
    pub fn with_table(headings: &[&str]) -> Self {
        Self { table: Table::new(headings), ..Self::default() }
    }

    pub fn check(&mut self, name: impl Display, passed: bool, detail: impl Display) {
        self.checks.push(Check { name: name.to_string(), passed, detail: detail.to_string() });
    }

    /// Adds a check that passes if `difference` is `None`.
    pub fn same(&mut self, name: impl Display, difference: Option<String>) {
        self.check(name, difference.is_none(), difference.as_deref().unwrap_or("the same"));
    }

    pub fn at_least(&mut self, name: impl Display, found: f64, floor: f64, unit: &str) {
        self.check(name, found >= floor, format!("{found:.2} {unit}; the floor is {floor:.2}"));
    }

    pub fn near(
        &mut self,
        name: impl Display,
        found: f64,
        wanted: f64,
        tolerance: f64,
        unit: &str,
    ) {
        let detail = format!("{found:.3} {unit}; wanted {wanted:.3} ± {tolerance}");
        self.check(name, (found - wanted).abs() <= tolerance, detail);
    }

    pub fn failures(&self) -> impl Iterator<Item = &Check> {
        self.checks.iter().filter(|check| !check.passed)
    }
}

/// A table of figures, with units in the headings. They are rounded so that they are the same on
/// every machine.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Table {
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(headings: &[&str]) -> Self {
        Self { headings: headings.iter().map(ToString::to_string).collect(), rows: Vec::new() }
    }

    pub fn row(&mut self, label: impl Display, cells: impl IntoIterator<Item = String>) {
        self.rows.push(std::iter::once(label.to_string()).chain(cells).collect());
    }

    /// Formats `value` to `decimals` places, and never as "-0.0".
    pub fn figure(value: f64, decimals: usize) -> String {
        let scale = 10_f64.powi(decimals as i32);
        format!("{:.decimals$}", (value * scale).round() / scale + 0.0)
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = || std::iter::once(&self.headings).chain(&self.rows);
        let column = |index: usize| lines().filter_map(move |cells| cells.get(index));
        for cells in lines() {
            let mut line = String::new();
            for (index, cell) in cells.iter().enumerate() {
                let width = column(index).map(|cell| cell.chars().count()).max().unwrap_or(0);
                let is_figures = index > 0
                    && column(index).skip(1).all(|cell| cell == "-" || cell.parse::<f64>().is_ok());
                line += &if is_figures {
                    format!("{cell:>width$}  ")
                } else {
                    format!("{cell:<width$}  ")
                };
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
