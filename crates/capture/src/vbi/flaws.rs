//! Collects the flaws in the lines of a caption file or a page file. They become warnings if the rest
//! of the file is usable.

use tbcforge_core::text::{counted, printable};

#[derive(Default)]
pub struct Flaws {
    /// Each one's description, and what was done about it.
    listed: Vec<(String, &'static str)>,
    unlisted: u64,
}

impl Flaws {
    pub const LEFT_OUT: &str = "it is left out";
    const MAX_LISTED: usize = 10;
    const MAX_QUOTED: usize = 60;

    /// Records that the text `quoted`, on line `number`, has the flaw `what`. `outcome` says what
    /// was done about it.
    pub fn add(&mut self, number: usize, quoted: &str, what: &str, outcome: &'static str) {
        if self.listed.len() == Self::MAX_LISTED {
            self.unlisted += 1;
            return;
        }
        let start: String = quoted.chars().take(Self::MAX_QUOTED).collect();
        let ending = if start.len() < quoted.len() { "…" } else { "" };
        let start = printable(&start.replace(['\t', '\n'], " "));
        self.listed.push((format!("line {number}: \"{start}{ending}\" {what}"), outcome));
    }

    pub fn first(&self) -> Option<&str> {
        self.listed.first().map(|(description, _)| description.as_str())
    }

    pub fn report(&self, warn: &dyn Fn(&str)) {
        for (description, outcome) in &self.listed {
            warn(&format!("{description} ({outcome})"));
        }
        if self.unlisted > 0 {
            warn(&format!("it has {} besides those", counted(self.unlisted, "flaw")));
        }
    }
}
