//! Which parts of a formula a merge has met, and what is amiss with them.

use std::path::Path;

use super::session;
use crate::diagram::{Diagram, PartSet};

#[derive(Default)]
pub(super) struct Roster {
    met: Option<PartSet>,
    faults: Vec<String>,
}

impl Roster {
    pub fn note(&mut self, operand: &Diagram, path: &Path) {
        let Some(PartSet { numbers, of, split }) = &operand.parts else { return };
        let (met, path) = (
            self.met.get_or_insert(PartSet { numbers: Default::default(), of: *of, split: *split }),
            path.display(),
        );
        if met.of != *of {
            return self.faults.push(format!(
                "{path} is from a split into {of} parts, but an earlier operand from one into {}",
                met.of
            ));
        }
        if met.split != *split {
            self.faults.push(format!("{path} was compiled with other options than an earlier part, so the parts may overlap and leave models out"));
        }
        if let Some(number) = met.numbers.intersection(numbers).next() {
            self.faults.push(format!("{path} repeats part {number} of {of}"));
        }
        met.numbers.extend(numbers);
    }

    pub fn warn(self) {
        const MOST_LISTED: usize = 10;
        let missing = self.met.and_then(PartSet::unless_whole).map(|met| {
            let listed: Vec<String> =
                met.missing().take(MOST_LISTED).map(|number| number.to_string()).collect();
            let count = met.of as usize - met.numbers.len();
            format!(
                "the result is missing {count} of the {} parts: {}{}",
                met.of,
                listed.join(", "),
                if count > MOST_LISTED { ", …" } else { "" }
            )
        });
        self.faults
            .into_iter()
            .chain(missing)
            .for_each(|fault| session::say(format_args!("warning: {fault}")));
    }
}
