//! The outcomes of earlier runs in one output folder, so that a long benchmark can be resumed and
//! the peers are measured once on each machine.

use std::collections::HashMap;
use std::fs::File;
use std::io::Write;
use std::path::Path;

use serde_json::{Value, json};

use crate::Result;
use crate::tools::Finish;

/// One JSON object a line. A later line replaces an earlier one with the same key.
pub struct Journal {
    file: File,
    outcomes: HashMap<String, Option<Finish>>,
}

impl Journal {
    pub fn open(path: &Path) -> Result<Journal> {
        let file = File::options().create(true).append(true).open(path)?;
        let entry = |line: &str| {
            let line: Value = serde_json::from_str(line).ok()?;
            let finish = || {
                Some(Finish {
                    seconds: line["seconds"].as_f64()?,
                    peak_mib: line["peak_mib"].as_f64()?,
                    count: line["count"].as_str()?.into(),
                    record: line["record"].clone(),
                })
            };
            Some((line["key"].as_str()?.to_owned(), finish()))
        };
        Ok(Journal {
            file,
            outcomes: std::fs::read_to_string(path)?.lines().filter_map(entry).collect(),
        })
    }

    pub fn get(&self, key: &str) -> Option<Option<Finish>> {
        self.outcomes.get(key).cloned()
    }

    pub fn add(&mut self, key: &str, finish: Option<&Finish>) -> Result<()> {
        let line = finish.map_or(json!({ "key": key }), |Finish { seconds, peak_mib, count, record }| {
            json!({ "key": key, "seconds": seconds, "peak_mib": peak_mib, "count": count, "record": record })
        });
        Ok(self.file.write_all(format!("{line}\n").as_bytes())?)
    }
}
