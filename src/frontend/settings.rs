//! The library's messages name its settings as Rust does. The commands and Python have their own spellings.

/// Each setting in Rust, in the commands and in Python.
const SPELLINGS: &[[&str; 3]] = &[
    ["Reader::lenient", "--lenient", "lenient=True"],
    ["Reader::unweighted", "--unweighted", "weighted=False"],
    ["Reader::project(false)", "--no-project", "project=False"],
    ["Reader::mission_time", "--mission-time", "mission_time="],
    ["Circuit::root or Roots::root", "--root", "Circuit.root or Roots.root"],
    ["Circuit::only", "--root", "Circuit.only"],
    ["Matching::by_name", "--by-name", "by_name=True"],
    ["Matching::by_number", "--by-number", "by_number=True"],
    ["Diagram::forget_hidden", "--forget-hidden", "forget_hidden()"],
    ["Diagram::clear_factor", "--no-factor", "without_factor()"],
    ["Diagram::clear_costs", "--no-objective", "without_objective()"],
    ["Diagram::set_weights(None)", "--unweighted", "with_weights(None)"],
    ["Diagram::renumbered", "--renumber", "renumbered()"],
    ["Batch::logarithms", "", "log=True"],
];

#[derive(Clone, Copy)]
pub(crate) enum Frontend {
    Commands = 1,
    #[cfg(feature = "python")]
    Python = 2,
}

impl Frontend {
    /// The message with each setting spelled as this front end's users know it.
    pub fn spell(self, message: impl ToString) -> String {
        let respell = |text: String, row: &[&str; 3]| text.replace(row[0], row[self as usize]);
        SPELLINGS.iter().fold(message.to_string(), respell)
    }
}
