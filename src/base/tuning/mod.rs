//! The settings that tests or benchmarks vary. Any other threshold is a constant beside its use.
//!
//! Each is here once: what it means, its default, and its range. The value after `small` makes the
//! tests' tiny formulas take the paths of large ones.
//!
//! None can change an answer. Benchmarks set them with the hidden `--tune NAME=VALUE`. A unit of work is
//! roughly a nanosecond; what a step costs in those units stands beside the step. The range of an
//! [`Allowance`] bounds both of its numbers.

mod value;

use std::ops::RangeInclusive;

pub(crate) use value::Allowance;

const K: u64 = 1000;
const M: u64 = K * K;

macro_rules! tunables {
    ($(
        $(#[doc = $meaning:literal])+
        $name:ident: $type:ty = $default:expr $(, small $small:expr)? $(, in $low:literal to $high:literal)?;
    )*) => {
        #[derive(Clone, Debug)]
        pub(crate) struct Tuning {
            $($(#[doc = $meaning])+ pub $name: $type,)*
            /// The one builder that may compete, such as `listing-by-learning` or `search/min-fill`.
            pub only: Option<String>,
            /// The one estimator that may run, such as `hashing`, or `all`. The exact counters then stay out.
            pub estimator: Option<String>,
        }

        impl Default for Tuning {
            fn default() -> Tuning {
                Tuning { $($name: $default,)* only: None, estimator: None }
            }
        }

        impl Tuning {
            /// Every tunable that is no switch, with its type and its range.
            pub const RANGES: &[(&str, &str, RangeInclusive<f64>)] =
                &[$($((stringify!($name), stringify!($type), $low as f64..=$high as f64),)?)*];

            #[cfg(any(test, fuzzing))]
            pub fn small() -> Tuning {
                let mut tuning = Tuning::default();
                $($(tuning.$name = $small;)?)*
                tuning
            }

            /// Takes `NAME=VALUE`, or a switch's name alone to turn it off.
            pub fn set(&mut self, setting: &str) -> Result<(), String> {
                let (name, value) = setting.split_once('=').unwrap_or((setting, "false"));
                let name = name.replace('-', "_");
                check_range(&name, value)?;
                let unfit = |kind| format!("`{name}` takes a value of type {kind}");
                match name.as_str() {
                    $(stringify!($name) => self.$name = value.parse().map_err(|_| unfit(stringify!($type)))?,)*
                    "only" => self.only = Some(value.to_owned()),
                    "estimator" => self.estimator = Some(value.to_owned()),
                    _ => return Err(format!("the tunables are only estimator{}", concat!($(" ", stringify!($name)),*))),
                }
                Ok(())
            }
        }
    };
}

fn check_range(name: &str, value: &str) -> Result<(), String> {
    let Some((_, _, range)) = Tuning::RANGES.iter().find(|tunable| tunable.0 == name) else {
        return Ok(());
    };
    let is_within =
        value.split(':').all(|number| number.parse().is_ok_and(|number| range.contains(&number)));
    let refusal = || format!("`{name}` takes a value from {} to {}", range.start(), range.end());
    is_within.then_some(()).ok_or_else(refusal)
}

const fn work(base: u64, per_item: u64) -> Allowance {
    Allowance::new(base, per_item)
}

tunables! {
    // The SAT solver.

    /// Replace the literals of one decision level in a learnt clause by a single one.
    shrinking: bool = true;
    /// The conflicts between two reductions of the learnt clauses. It grows with the square root of the number of
    /// reductions.
    reduce_interval: Allowance = work(1000, 600), small work(3, 1), in 1 to 1e9;
    /// The conflicts on one question before the solver starts on what costs a pass over the formula.
    brief_conflicts: u64 = 1000, small 3, in 0 to 1e15;
    /// The work of the first turn in focused mode, and of the first in stable mode.
    first_mode_work: u64 = 30 * M, small 3 * K, in 1 to 1e15;
    /// The fewest conflicts between two restarts, early in a question.
    brief_restart_interval: u64 = 30, small 2, in 1 to 1e9;
    /// The fewest conflicts between two restarts in focused mode.
    focused_restart_interval: u64 = 4, small 2, in 1 to 1e9;
    /// In stable mode, the conflicts between two restarts are this many times the terms of Luby's sequence.
    stable_restart_interval: u64 = 1024, small 2, in 1 to 1e9;
    /// The conflicts between two rephasings are this many times the number of rephasings so far.
    rephase_interval: u64 = 1000, small 1, in 1 to 1e9;
    /// The work for local search, as a fraction of the search's.
    walk_effort: f64 = 0.05, small 10.0, in 0 to 10;
    /// The work for vivification within the solver, as a fraction of the search's.
    vivify_effort: f64 = 0.2, small 10.0, in 0 to 10;
    /// The conflicts between two rounds of probing are this many times the number of rounds so far.
    probe_interval: u64 = 3000, small 2, in 1 to 1e9;
    /// The work for probing, as a fraction of the search's.
    probe_effort: f64 = 0.02, small 1.0, in 0 to 10;
    /// Propagate sums of XORs.
    gauss_jordan: bool = true;
    /// A matrix of XORs is dropped if it gives fewer implications than this for each conflict.
    least_gauss_yield: f64 = 0.5, small 0.1, in 0 to 1e3;
    /// The conflicts before a solver without assumptions first simplifies its formula.
    first_simplify_conflicts: u64 = 1500, small 4, in 1 to 1e15;
    /// The conflicts between two of its simplifications are this many times the number of them so far.
    simplify_interval: u64 = 4000, small 2, in 1 to 1e9;
    /// The work for its later simplifications, as a fraction of the search's.
    simplify_effort: f64 = 0.15, small 10.0, in 0 to 10;
    /// Merge gates of one kind that have equivalent inputs.
    congruence: bool = true;
    /// Let a solver without assumptions resolve variables away.
    solver_elimination: bool = true;

    // Solving.

    /// The work of a solver without assumptions between two exchanges of clauses. It grows with the variables.
    solver_slice: Allowance = work(20 * M, 5 * K), small work(500, 0), in 0 to 1e12;
    /// The work that the solver gets before the race for a verdict starts. It grows with the literals.
    first_try_work: Allowance = work(5 * M, 200), small work(0, 0), in 0 to 1e12;
    /// In a compile of a formula that resists resolution, the solver gets this many times the favourite's share until
    /// it has a model. A count is rarely easier than that.
    solver_lead: u64 = 24, small 1, in 1 to 1e3;

    // Simplification. An allowance grows with the literals of the formula.

    /// Fix the literals that hold in every model.
    backbone: bool = true;
    /// Replace equivalent literals by one representative.
    equivalences: bool = true;
    /// Drop and shorten clauses that contain others.
    subsumption: bool = true;
    /// Drop and shorten clauses by propagation.
    vivification: bool = true;
    /// Resolve hidden variables away.
    elimination: bool = true;
    /// Add the clauses that follow where as many clauses as at-most-one groups cover the same literals.
    counting: bool = true;
    /// If the search for a first model ends with fewer conflicts than one for this many variables, the formula is large
    /// rather than hard, and local search is tried.
    variables_per_conflict: u64 = 30, small 1, in 0 to 1e6;
    /// The work for local search for a first model.
    first_walk_work: Allowance = work(M, 300), small work(2 * K, 0), in 0 to 1e12;
    /// The work for finding a first model. A formula that takes longer is held to resist resolution.
    first_model_work: Allowance = work(20 * M, 2 * K), small work(300, 0), in 0 to 1e12;
    /// While the formula may not grow, a variable stays if it is in a long clause, and in this many more binary
    /// ones than that clause has literals. Each of those would become long.
    least_exclusions: usize = 8, small 2, in 0 to 1e6;
    /// A threshold becomes clauses if they have at most this many times its literals. An at-most-one of 33 just does.
    threshold_expansion: usize = 32, small 0, in 0 to 1e4;

    // Dropping defined variables.

    /// Ask the SAT solver whether a variable without a gate is defined.
    definedness: bool = true;
    /// Treat the hidden variables that the shown ones define as shown.
    support: bool = true;
    /// Recover XORs from clauses, and drop the pivots of their Gaussian elimination.
    gauss: bool = true;
    /// Remove the clauses that a hidden variable can always satisfy.
    blocked_clauses: bool = true;
    /// The work for a first model before dropping. It grows with the variables: on few of them, a listing may well
    /// find all models before the solver has one.
    reduce_model_work: Allowance = work(40 * M, 40 * K), small work(300, 0), in 0 to 1e12;
    /// Dropping ends at an estimate below this, where compiling takes less than another stage would.
    trivial_cost: f64 = 1e6, small 10.0, in 1 to 1e18;

    // Queries.

    /// A question about dropped variables is turned into cubes on kept ones only if their definitions have at most
    /// this many literals.
    largest_cone: usize = 5000, small 12, in 0 to 1e7;
    /// The most decisions for turning such a question into cubes. Each cube costs a pass over part of the diagram.
    cone_decisions: usize = 64, small 2, in 0 to 1e5;
    /// The work that may go into failed moves from one model to the next, in a search for constant or equal variables.
    failed_repair_work: Allowance = work(M, 500), small work(2 * K, 0), in 0 to 1e12;
    /// Marginals of dropped variables come from their functions while each takes about this work. Any more, and batches win.
    work_per_replayed_count: u64 = 3 * M, small 0, in 0 to 1e12;
    /// The work for bringing all variables back, if only the first few cubes are wanted.
    first_cubes_work: u64 = 300 * M, small 0, in 0 to 1e12;
    /// The work that the solver alone gets for the backbone of a diagram with dropped variables, before the graph
    /// helps. It grows with the nodes.
    solver_first_work: Allowance = work(M, 2 * K), small work(0, 0), in 0 to 1e12;
    /// On more variables than this, the rows that cover literals or pairs are streamed, and not shrunk.
    most_variables_to_shrink: usize = 4000, small 4, in 0 to 1e9;
    /// A formula on fewer gets this work to compile for such a sample, before the solver makes one.
    compiling_for_cover: u64 = 1500 * M, in 0 to 1e15;
    /// A pairwise sample is shrunk for as long as it took to build, and for this much more work.
    least_shrinking: u64 = 30 * M, small 100 * K, in 0 to 1e15;

    // Refutation by argument. An allowance grows with the literals of the formula.

    /// Look for a sum of XORs or a count that refutes a hard formula.
    arguments: bool = true;

    // Verification.

    /// The fewest gates that earn a thread of their own, which needs its own copy of the clauses.
    gates_per_thread: usize = 2000, small 1, in 1 to 1e9;
    /// A diagram with more levels is first compared with its formula in the checker's own BDD.
    least_levels_to_rebuild: usize = 2000, small 6, in 0 to 1e9;
    /// The work for that, which grows with the literals that it has got through.
    rebuilding_work: Allowance = work(10 * M, 6 * K), small work(2 * K, 100), in 0 to 1e12;
    /// The work of the first turn at extending models to a group of hidden variables. Most groups need far less.
    first_extension_work: u64 = 20 * M, small 2 * K, in 1 to 1e12;
    /// The splits that cut enumeration into cubes: enough for some to be done in a short turn.
    exhaustion_splits: usize = 4000, small 3, in 0 to 1e5;

    // Orders. A *pin* is one occurrence of a variable in a constraint.

    /// Let the input's own order compete.
    natural: bool = true;
    /// Let FORCE compete.
    force: bool = true;
    /// Let min-fill compete.
    min_fill: bool = true;
    /// Let MINCE and nested dissection compete.
    bisection: bool = true;
    /// Narrow the orders of flat diagrams by moving single variables.
    local_search: bool = true;
    /// The work for annealing min-fill's decomposition.
    annealing_work: u64 = 60 * M, small 20 * K, in 0 to 1e11;
    /// Hypergraphs up to this size are split directly rather than contracted first.
    bisection_coarsest: usize = 40, small 6, in 4 to 1e4;

    // Conjunction.

    /// Build the clauses of an XOR as one constraint.
    xor_groups: bool = true;
    /// Build the binary clauses that share their top literal as one constraint.
    at_most_one_groups: bool = true;
    /// Under a projection, conjoin first what lets a hidden variable be quantified.
    bucket_elimination: bool = true;
    /// A larger bucket is conjoined as a balanced tree, since a chain would be quadratic.
    longest_bucket_chain: usize = 32, small 2, in 1 to 1e6;

    // Search.

    /// Let a learning solver cut off unsatisfiable branches.
    oracle: bool = true;
    /// The work between two reports of progress, at which a search or listing also looks for more threads.
    review_work: u64 = 5 * M, small 0, in 0 to 1e12;
    /// A branch is offered to other threads once its sibling has taken this much work. It grows with the decisions
    /// above it, which a thief must replay.
    least_task: Allowance = work(100 * K, 4 * K), small work(0, 0), in 0 to 1e12;
    /// The conflicts after which a thread's solver exchanges clauses with the others, and so loses its trail.
    exchange_interval: u64 = 100, small 1, in 1 to 1e9;
    /// How many exported clauses are kept for the solvers that have yet to import them.
    most_shared_clauses: usize = 10_000, small 4, in 0 to 1e7;
    /// The component cache may take the memory limit divided by this. The rest is for the nodes.
    cache_divisor: usize = 2, small 1_000_000_000, in 1 to 1e9;
    /// A search that is out of memory goes on if garbage collection leaves less than this fraction of the node
    /// table in use.
    fullest_after_collecting: f64 = 0.85, in 0 to 0.95;

    // Counting without a diagram.

    /// Give a variable to each value of a choice that is encoded in binary.
    recoding: bool = true;
    /// The bits of such a choice are together in at least this many long clauses.
    least_choice_clauses: usize = 6, small 2, in 1 to 1e6;
    /// The search after variable addition withdraws unless its width is at most this fraction of the favourite's.
    addition_narrowing: f64 = 0.7, small 10.0, in 0 to 100;
    /// The dense search makes no tables for a component of fewer variables, since those often recur.
    least_leaf: usize = 12, small 2, in 1 to 100;
    /// The most entries, of sixteen counts each, in the tables for one component. They should fit the processor's cache.
    leaf_entries: usize = 2500, small 25, in 0 to 1e6;
    /// Variable elimination looks for a better order than min-fill's if that is forecast to take more work.
    table_work_worth_ordering: f64 = 3e8, small 100.0, in 0 to 1e18;
    /// The entries of a table that are computed together, and whose places in the other tables are listed.
    table_block: usize = 512, small 4, in 1 to 1e6;
    /// Tables are sliced until two of the largest take at most this fraction of the memory.
    table_memory: f64 = 0.25, small 1e-6, in 0 to 1;
    /// A slice that takes less work is not split to save work.
    table_work_worth_slicing: f64 = 2e8, small 1e3, in 0 to 1e18;
    /// A slice is split if its parts together take less than this fraction of its work.
    slicing_gain: f64 = 0.95, small 3.0, in 0 to 10;
    /// The work for slicing, as a fraction of that for counting the slices.
    slicing_effort: f64 = 0.1, small 10.0, in 0 to 10;
    /// The dimensions that are tried for each split.
    slice_candidates: usize = 24, small 2, in 1 to 1e4;
    /// The most slices.
    most_slices: usize = 10_000, in 1 to 1e6;
    /// A slice that takes less work keeps the order of the one that it came from.
    slice_work_worth_ordering: f64 = 3e9, small 1e3, in 0 to 1e18;
    /// A slice is ordered again once it takes this many times less work than when its order was made.
    shrinking_before_reordering: f64 = 4.0, small 1.0, in 1 to 1e6;

    // Estimating. Times are on the clocks of the race.

    /// An island other than the largest is estimated along with that if its count takes more work.
    easy_island_work: u64 = K * M, small K, in 0 to 1e15;
    /// The time at which the estimators start.
    estimator_start: u64 = 100 * M, small 10, in 0 to 1e15;
    /// At first each gets this many times less work than the favourite, so that an easy count is hardly delayed.
    estimator_stride: u64 = 16, small 1, in 1 to 1e3;
    /// The most entries of a table in the first relaxation.
    first_relaxed_table: usize = 256, small 4, in 2 to 1e9;
    /// No tighter relaxation is made once its tables may have this many entries.
    largest_relaxed_table: usize = 1 << 23, in 2 to 1e9;
    /// The work for asking the solver whether a particle has a model. It grows with the variables.
    particle_query_work: Allowance = work(2 * M, 300), small work(500, 0), in 0 to 1e12;
    /// The most work for one sample by particles. They aim at about a tenth of it.
    particle_sample_work: u64 = 200 * M, small M, in 0 to 1e15;
    /// The work for the count that comes before the samples of estimated marginals.
    first_count_work: u64 = 8 * K * M, small 10 * K, in 0 to 1e15;
    /// The work for a try at exact marginals before they are estimated, and that for finding the backbone.
    exact_marginals_work: u64 = 1500 * M, in 0 to 1e15;
    /// The work after which sampling may settle for no guarantee: some tens of seconds.
    guarantee_work: u64 = 30 * K * M, in 0 to 1e15;

    // Listing.

    /// The most bytes of cubes in a batch. Each batch costs a disjunction.
    batch_bytes: usize = 1 << 25, small 40, in 1 to 1e10;
    /// The fewest variables that the lookahead tries both ways.
    least_candidates: usize = 5, small 2, in 1 to 1e4;
    /// Forward checking, in a listing or a proof, needs this many binary clauses for each long one, since it copies
    /// the state of all long ones at each step.
    pairs_for_checking: usize = 6, small 1, in 0 to 1e4;

    // The engine.

    /// The slots that a unique table starts with, rounded up to a power of two. They are a few pages, so that tiny
    /// jobs stay cheap.
    first_slots: usize = 1 << 12, small 8, in 8 to 1048576;
    /// The fewest items of a table that are worth a thread of their own.
    items_per_task: usize = 1 << 15, small 64, in 1 to 1e9;
    /// The steps that an operation gets on the calling thread before the pool is worth waking.
    steps_before_pool: u64 = 8192, small 2, in 1 to 1e12;
    /// The steps that a conjunction gets as a recursion, before it starts again as a sweep, which has to map
    /// memory.
    steps_before_sweep: u64 = 2000, small 3, in 1 to 1e12;
    /// The cells of a level that a thread takes at a time in a sweep.
    sweep_piece: usize = 512, small 2, in 1 to 1e6;
    /// Garbage collection waits until this fraction of the table is in use, since its time is in proportion to the
    /// table.
    collect_fill: f64 = 0.8, small 0.0, in 0 to 1;
    /// Garbage collection waits until there are this many nodes.
    collect_least_nodes: usize = 1 << 16, small 0, in 0 to 1e10;
    /// Garbage collection waits until there are this many times the nodes that the last one kept.
    collect_growth: f64 = 1.5, small 0.0, in 0 to 100;
    /// A result with more nodes keeps its products, without a try at multiplying them out.
    flatten_most_nodes: usize = 20_000, small 0, in 0 to 1e10;
    /// A disjunction gets this work with its products kept, then with them multiplied out, and then goes on the
    /// first way. It grows with the operands' nodes.
    operation_trial_work: Allowance = work(10 * M, 3 * K), small work(20 * K, 0), in 0 to 1e12;
    /// An operation on diagrams whose orders disagree gets this work in the first one's order. It grows with their nodes.
    first_order_work: Allowance = work(60 * M, 10 * K), small work(100, 0), in 0 to 1e12;
    /// A manager that reorders by itself first does so at this many live nodes.
    first_sifting: usize = 100, small 4, in 1 to 1e9;

    // Netlists.

    /// Build each module of a netlist apart, and let one variable stand for it.
    modules: bool = true;
    /// The work for building a netlist gate by gate before any race. It grows with the gates and their operands.
    first_gates_work: Allowance = work(15 * M, 5 * K), small work(5 * K, 0), in 0 to 1e12;
    /// The same for a netlist with a single root.
    first_tree_work: Allowance = work(200 * M, 5 * K), small work(5 * K, 0), in 0 to 1e12;
    /// The builder on gates that reorders first does so at this many live nodes.
    first_gate_sifting: usize = 1000, small 4, in 1 to 1e9;
    /// The work for counting all roots of a circuit on shared nodes, before each gets a race of its own.
    shared_roots_work: u64 = 5000 * M, small 20 * K, in 0 to 1e15;

    // The race. Times are on the competitors' clocks; `builders/table.rs` has their strides.

    /// Give each independent island of the formula its own race.
    islands: bool = true;
    /// Smaller components are easy for any builder, and not worth a race of their own.
    least_island: usize = 48, small 3, in 2 to 1e9;
    /// A cut up to this width is narrow. With no wider one, the flat diagram is small, and conjunction takes linear
    /// time.
    narrow_width: usize = 8, small 0, in 0 to 30;
    /// The time from one competitor's start to the next one's, so that an easy island pays for only one.
    stagger: u64 = 10 * M, small 1, in 0 to 1e15;
    /// A competitor's first forecast comes after twice this much work.
    first_mark: u64 = 10 * M, small 100, in 1 to 1e15;
    /// A listing that is forecast to need this much work gets the favourite's share. With half of it, it gets four
    /// times that.
    even_forecast: f64 = 4e10, small 1e4, in 1 to 1e18;
    /// The most time that the others get before a listing within reach takes over.
    longest_trial: u64 = 450 * M, small K, in 0 to 1e15;
    /// A listing keeps its share for this much work even if it has yet to reach a leaf.
    first_leaf_trial: u64 = 300 * M, small K, in 0 to 1e15;
    /// The time at which the likeliest competitor is first chosen: about half a minute at full speed.
    horizon: u64 = 30 * K * M, small 3 * K, in 1 to 1e15;
    /// The work that a diagram with every variable gets before one without the defined ones may win: about a second.
    keep_all_work: u64 = 1600 * M, small 2 * K, in 0 to 1e15;
    /// The work that the builders get before dropping variables starts beside them.
    dropping_start: u64 = 30 * M, small K, in 0 to 1e15;
    /// Let simplification go on beside the builders wherever it was cut short.
    resuming: bool = true;
    /// The time from the race's start, or from that of dropping's lead, until it does.
    resuming_start: u64 = 400 * M, small 10, in 0 to 1e15;
    /// In a count, the work after which dropping takes the lead.
    count_patience: u64 = 150 * M, small K, in 0 to 1e15;
    /// The work for an incremental solver's first try at compiling, before it counts under the assumptions alone.
    first_incremental_compile_work: u64 = 1000 * M, small 100 * K, in 1 to 1e15;
    /// In a count, the most work for simplifying without dropping. A formula that needs more is reduced at once.
    light_work: u64 = 60 * M, small 20 * K, in 0 to 1e15;
    /// The work that a search does before a demotion applies.
    search_trial: u64 = 20 * M, small K, in 0 to 1e15;
    /// The work that a conjunction does before a demotion applies.
    conjunction_trial: u64 = 100 * M, small K, in 0 to 1e15;
    /// The work for which ordered elimination leads on a half encoding.
    elimination_trial: u64 = K * M, small K, in 0 to 1e15;
    /// The time at which annealing starts. An island that is done by then could not repay it.
    annealing_start: u64 = 250 * M, small 10, in 0 to 1e15;
    /// How many sequels a competitor has. In a count, the last would start after about a week.
    sequels: u32 = 9, in 0 to 9;
    /// The time at which a search's first sequel starts.
    sequel_start: u64 = 400 * M, small 20, in 0 to 1e12;
    /// The work for one search on a slice, in the first sequel's trials. It grows with the literals.
    trial_work: Allowance = work(20 * M, 100), small work(300, 0), in 0 to 1e12;
    /// A sequel goes on only if its order is this many times better than the last one.
    least_improvement: f64 = 2.0, small 0.0, in 0 to 1e6;
    /// Up to this width tree conjunction mostly beats the search, and is promoted twice.
    narrow_for_tree: usize = 26, small 2, in 0 to 1e3;
    /// What is taken off tree conjunction's width under a projection, where quantifying merges contexts that a
    /// search tells apart.
    hidden_discount: usize = 8, small 1, in 0 to 100;
    /// The time at which the listings start.
    listing_start: u64 = 70 * M, small 5, in 0 to 1e15;
}
