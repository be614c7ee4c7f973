//! The heuristics that can be switched off one by one, so that benchmarks can show what each adds.

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Technique {
    Backbone,
    Equivalences,
    Subsumption,
    Vivification,
    Elimination,
    XorGroups,
    AtMostOneGroups,
    Islands,
    Natural,
    Force,
    MinFill,
    Bisection,
    LocalSearch,
    BucketElimination,
    Oracle,
}

/// A set of techniques; all of them by default.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Techniques {
    disabled: u32,
}

impl Techniques {
    pub fn without(self, techniques: &[Technique]) -> Techniques {
        Techniques {
            disabled: techniques
                .iter()
                .fold(self.disabled, |bits, &technique| bits | 1 << technique as u32),
        }
    }

    pub fn has(self, technique: Technique) -> bool {
        self.disabled >> technique as u32 & 1 == 0
    }
}
