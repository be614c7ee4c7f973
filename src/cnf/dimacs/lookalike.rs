//! Comments that nearly are show or weight lines. Ignoring one silently would change the count.

use super::tokens::split_remark;

/// The words before the numbers, run together and in lower case.
const SHOW_WORDS: &[&str] = &[
    "show",
    "shows",
    "shown",
    "ind",
    "indep",
    "independent",
    "independentsupport",
    "indsupport",
    "support",
    "samplingset",
    "samplingvars",
    "proj",
    "project",
    "projected",
    "projection",
    "vp",
];
const WEIGHT_WORDS: &[&str] = &["w", "weight", "weights", "wt"];

/// The warning for a `comment` that is no directive, but has a directive's keyword and then a list of
/// numbers: `show 1 2 0`, `ind: [1, 2]` or `weight 1 0.5`. A sentence with a number in it has none.
pub(super) fn warning(comment: &str) -> Option<&'static str> {
    let (words, list) = comment.split_at(comment.find(|c: char| c.is_ascii_digit())?);
    let is_list = split_remark(list).0.chars().all(|c| !c.is_alphabetic() || "eE".contains(c));
    let words: String = words.chars().filter(|c| c.is_alphabetic()).collect();
    let words = words.to_ascii_lowercase();
    let is_among = |keywords: &[&str]| {
        keywords.iter().any(|&word| words == word || words.strip_prefix('p') == Some(word))
    };
    if is_list && is_among(SHOW_WORDS) {
        Some(
            "this looks like a show line, but is taken as a comment; to project, write `c p show 1 2 0`",
        )
    } else if is_list && is_among(WEIGHT_WORDS) {
        Some(
            "this looks like a weight line, but is taken as a comment; to weigh, write `c p weight 1 0.25 0`",
        )
    } else {
        None
    }
}
