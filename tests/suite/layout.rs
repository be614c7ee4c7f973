//! The source keeps to the layout in docs/architecture.md.

use std::path::{Path, PathBuf};

use crate::common::project;

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn every_folder_is_in_the_table_and_imports_only_those_above_it() {
    let page = std::fs::read_to_string(project("docs/architecture.md")).unwrap();
    let cells = page.lines().filter_map(|line| line.strip_prefix("| `")?.split('|').next());
    let folders: Vec<&str> =
        cells.flat_map(|cell| cell.split('`')).filter_map(|word| word.strip_suffix('/')).collect();
    let (root, mut imports) = (PathBuf::from(project("src")), 0);
    for file in sources(&root).iter().filter(|file| {
        file.parent() != Some(&root) && !file.to_string_lossy().ends_with("tests.rs")
    }) {
        let folder = file.strip_prefix(&root).unwrap().iter().next().unwrap();
        let row = folders
            .iter()
            .position(|&listed| listed == folder)
            .expect("a folder is not in the table");
        let text = std::fs::read_to_string(file).unwrap();
        let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        for line in product.lines().filter(|line| !line.trim_start().starts_with("//")) {
            for path in line.split("crate::").skip(1) {
                let used = path.split([':', ';', ')']).next().unwrap();
                assert!(folders[..=row].contains(&used), "{}: {line}", file.display());
                imports += 1;
            }
        }
    }
    assert!(imports > 100);
}

#[test]
fn results_can_cross_threads_and_panics() {
    use std::panic::{RefUnwindSafe, UnwindSafe};
    fn promised<T: Send + Sync + UnwindSafe + RefUnwindSafe>(value: T) -> T {
        value
    }
    let compiled =
        promised(lambda_dd::Compiler::new().compile(&lambda_dd::Formula::new(2)).unwrap());
    assert_eq!(promised(compiled.diagram.models()).count(), 4);
    assert!(promised(compiled.diagram.samples(None, &[], 0).unwrap()).next().is_some());
}
