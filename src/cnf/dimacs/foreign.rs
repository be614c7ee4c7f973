//! Recognises files and lines of other formats, so that their refusal can name them.

use super::header::MAXSAT;
use super::tokens::split_word;

/// How far into a file its format is looked for, past the comments at its top.
pub(super) const MOST_LINES: u64 = 1000;

/// Whether `line` starts a comment in another format: a script, SMT-LIB or BIF.
pub(super) fn is_comment(line: &str) -> bool {
    ["#", ";", "//", "/*"].iter().any(|mark| line.starts_with(mark))
}

/// The refusal of a file whose first line, comments aside, is `line`; if we know its format.
pub(super) fn file_format(line: &str) -> Option<String> {
    let (word, rest) = split_word(line);
    let starts = |prefixes: &[&str]| {
        let start = |prefix: &str| line.get(..prefix.len());
        prefixes.iter().any(|prefix| start(prefix).is_some_and(|s| s.eq_ignore_ascii_case(prefix)))
    };
    let (format, advice) = match word {
        "MARKOV" | "BAYES" => ("a UAI model", "encode it as weighted clauses"),
        "network" if !rest.is_empty() => ("a BIF network", "encode it as weighted clauses"),
        _ if starts(&["(set-", "(declare-", "(define-", "(assert", "(benchmark"]) => {
            ("SMT-LIB", "have an SMT solver write it as DIMACS")
        }
        _ => return None,
    };
    Some(format!("this is {format}, which is not read; {advice}"))
}

/// The refusal of a line that starts with `word` and belongs to a relative of DIMACS.
pub(super) fn line_kind(word: &str, has_header: bool) -> Option<&'static str> {
    Some(match (word.to_ascii_lowercase().as_str(), has_header) {
        ("nnf", _) | ("o" | "a" | "t" | "f", false) => {
            "this is a compiled d-DNNF file, which is not read; give the formula that it was compiled from"
        }
        ("a" | "e" | "r", _) => {
            "this is a quantifier line of QDIMACS, which is not read (`c p show` lines project)"
        }
        ("h", _) => MAXSAT,
        ("b", _) => {
            "this is a cardinality constraint of CryptoMiniSat; write it as a line of `p cnf+`, such as `1 2 3 >= 2`"
        }
        ("k", _) => "this is a cardinality constraint, which needs the header `p knf`",
        ("vm", _) => "this line lists variables to maximise over; only counting tasks are read",
        _ => return None,
    })
}
