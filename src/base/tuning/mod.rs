//! Every tunable of the compiler, once: its default, its reason, and after `small` the value that
//! makes the tests' tiny formulas take the paths of large ones.
//!
//! None can change an answer. Benchmarks set them with the hidden `--tune NAME=VALUE`. A unit of work
//! is roughly a nanosecond; what a step costs in those units stands beside the step.

mod value;

pub(crate) use value::Allowance;

const K: u64 = 1000;
const M: u64 = K * K;

macro_rules! tunables {
    ($($(#[doc = $reason:literal])+ $name:ident: $type:ty = $default:expr $(, small $small:expr)?;)*) => {
        #[derive(Clone, Debug)]
        pub(crate) struct Tuning {
            $($(#[doc = $reason])+ pub $name: $type,)*
            /// The one builder that may compete, such as `listing-by-learning` or `search/min-fill`.
            pub only: Option<String>,
        }

        impl Default for Tuning {
            fn default() -> Tuning {
                Tuning { $($name: $default,)* only: None }
            }
        }

        impl Tuning {
            #[cfg(test)]
            pub fn small() -> Tuning {
                let mut tuning = Tuning::default();
                $($(tuning.$name = $small;)?)*
                tuning
            }

            /// Takes `NAME=VALUE`, or a switch's name alone to turn it off.
            pub fn set(&mut self, setting: &str) -> Result<(), String> {
                let (name, value) = setting.split_once('=').unwrap_or((setting, "false"));
                let unfit = |kind| format!("`{name}` takes a value of type {kind}");
                match name.replace('-', "_").as_str() {
                    $(stringify!($name) => self.$name = value.parse().map_err(|_| unfit(stringify!($type)))?,)*
                    "only" => self.only = Some(value.to_owned()),
                    _ => return Err(format!("the tunables are{}", concat!($(" ", stringify!($name)),*))),
                }
                Ok(())
            }
        }
    };
}

const fn work(base: u64, per_item: u64) -> Allowance {
    Allowance { base, per_item }
}

tunables! {
    // The SAT solver.

    /// How fast old conflicts lose their say in which variable is decided.
    activity_decay: f64 = 0.95;
    /// How deep to look for a learnt literal's redundancy; deeper searches rarely succeed.
    minimise_depth: u32 = 60;
    /// The conflicts between two reductions of learnt clauses, and how that grows with each.
    reduce_interval: Allowance = work(2000, 300), small work(3, 1);
    /// Learnt clauses up to this glue are kept for good, as Glucose does.
    tier1_glue: u32 = 2;
    /// How much worse than its glue a clause ranks if no conflict has used it lately.
    idle_glue: u32 = 6;
    /// The fewest conflicts between two restarts, each of which replays the trail.
    least_run: u64 = 30, small 2;
    /// A restart is due when recent glue is this many times the long-term mean.
    restart_margin: f64 = 1.15;

    // Simplification. Allowances are for each literal of the formula.

    /// Fix the literals that hold in every model.
    backbone: bool = true;
    /// Replace equivalent literals by one leader.
    equivalences: bool = true;
    /// Drop and shorten clauses that contain others.
    subsumption: bool = true;
    /// Drop and shorten clauses by propagation.
    vivification: bool = true;
    /// Resolve hidden variables away.
    elimination: bool = true;
    /// Add what follows from as many clauses as at-most-one groups.
    counting: bool = true;
    /// For that: a few passes over the binary clauses.
    counting_work: Allowance = work(M, 200);
    /// A longer clause would give too many binary ones.
    longest_counted: usize = 128;
    /// Later rounds rarely find anything.
    simplify_rounds: usize = 4;
    /// A round that removes less than one in this many literals is the last.
    round_gain: usize = 50;
    /// For the first model. A formula that takes longer is held to resist resolution.
    first_model_work: Allowance = work(20 * M, 2 * K), small work(300, 0);
    /// For the backbone of an easy formula, where each model costs a pass and finds little.
    backbone_least_work: Allowance = work(M, 300);
    /// What each conflict adds to that: a hard formula has a backbone more often.
    backbone_work_per_conflict: u64 = 20 * K;
    /// For the backbone, however many conflicts there are.
    backbone_most_work: Allowance = work(150 * M, 2 * K);
    /// Enough for a whole pass, unless a few variables are in nearly every clause.
    subsumption_work: Allowance = work(2 * M, 500);
    /// More would cost the easy formulas over a tenth of their time.
    vivification_work: Allowance = work(5 * M, K);
    /// Enough to peel whole cones of gates.
    elimination_work: Allowance = work(10 * M, 2 * K);
    /// A variable with more pairs of clauses to resolve hardly ever goes without adding clauses.
    /// It is for each clause of growth allowed.
    resolution_pairs: Allowance = work(400, 50);
    /// Longer resolvents widen the cuts more than the lost variable narrows them.
    longest_resolvent: usize = 16;
    /// A value that a long clause offers and binary ones forbid, this many more than it has values, stays while
    /// no growth is allowed: each of those would become a long one.
    least_rivals: usize = 8, small 2;

    /// Allowances stop growing at this many literals, so that a huge formula leaves time to compile.
    largest_allowed_for: usize = 200_000;
    /// No round of simplification starts after this much work.
    simplify_work: u64 = 600 * M;
    /// The decisions of the small search for a gate: enough for an XOR of six.
    gate_steps: u32 = 200;

    // Dropping defined variables.

    /// Ask the SAT solver whether a variable without a gate is defined.
    definedness: bool = true;
    /// Treat the hidden variables that the shown ones define as shown.
    support: bool = true;
    /// For finding those, for each literal.
    support_work: Allowance = work(300 * M, 2 * K);
    /// Recover XORs from clauses, and drop their pivots.
    gauss: bool = true;
    /// For Gaussian elimination, for each literal: enough for a dense system of a thousand variables.
    gauss_work: Allowance = work(4 * K * M, 2 * K);
    /// Remove the clauses that a hidden variable can always satisfy.
    blocked_clauses: bool = true;
    /// No round of dropping starts after this much work.
    reduce_work: u64 = 900 * M;
    /// Rounds for each bound on growth; the later ones find little.
    reduce_rounds: usize = 8;
    /// For one pass of elimination.
    dropping_work: Allowance = work(50 * M, 2 * K);
    /// For one question about definedness, for each variable: a few passes and some conflicts.
    definedness_query_work: Allowance = work(M, 300);
    /// The formula has proved hard, so its first model, and then its backbone, are each worth this much.
    reduce_backbone_work: Allowance = work(150 * M, K);
    /// How many more clauses may come than go with a variable: none, then this, then its powers.
    growth_step: usize = 4;
    /// Past this, a formula only gets denser.
    most_growth: usize = 256;
    /// A later stage is taken unless its estimate is this many times the best.
    cost_tolerance: f64 = 2.0;
    /// With an estimate below this, compiling takes less than another stage would.
    trivial_cost: f64 = 1e6, small 10.0;

    /// A question about dropped variables becomes cubes on kept ones if their definitions have up to
    /// this many literals,
    largest_cone: usize = 5000, small 12;
    /// and this many decisions settle it. Each cube costs a pass over part of the diagram.
    cone_decisions: usize = 64, small 2;

    /// A pairwise sample is shrunk for as long as it took to build, and this much longer.
    least_shrinking: u64 = 30 * M, small 100 * K;

    // Refutation by argument. Allowances are for each literal.

    /// Look for a sum of XORs or a count that refutes a hard formula.
    arguments: bool = true;
    /// For the sum. Most XORs are in sparse systems, and every hard formula pays for this.
    parity_work: Allowance = work(200 * M, 5 * K);
    /// For the count, in each of its readings.
    matching_work: Allowance = work(50 * M, 500);
    /// For checking either, which tries every k of the literals under a bound of k.
    argument_check_work: Allowance = work(2 * K * M, 2 * K);

    // Verification.

    /// Each thread needs its own copy of the clauses, which a smaller piece of a diagram does not repay.
    gates_per_thread: usize = 2000, small 1;
    /// The first turn of the walk that extends models to hidden variables. Most groups need far less.
    first_extension_work: u64 = 20 * M, small 2 * K;
    /// The checker's BDD recurses through a group's variables, and does not finish with more than this.
    most_bucket_variables: usize = 20_000;
    /// A diagram whose count has up to this many bits may be proved model by model.
    exhaustion_bits: f64 = 24.0;
    /// The first turn of its proof by pieces, in milliseconds. Most need less.
    first_turn_ms: u64 = 1000;
    /// Exhaustion goes on if it is forecast to take up to this many such turns.
    exhaustion_lead: u32 = 40;
    /// The splits that cut its space into cubes: enough for some to be done in a short turn.
    exhaustion_splits: usize = 4000, small 3;

    // Orders.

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
    /// A longer constraint is a path among neighbours, not a clique: it is one bit of state in a
    /// diagram, and its clique would be quadratic.
    largest_clique: usize = 128;
    /// The most pairs of neighbours, for each pin; past it, fewer constraints are cliques.
    neighbour_pairs: Allowance = work(20 * M, 8);
    /// Breadth-first starts of FORCE, which is only local.
    force_restarts: usize = 3;
    /// FORCE has long settled by then.
    force_rounds: usize = 60;
    /// Rounds without a shorter total span, after which a start is given up.
    force_patience: usize = 4;
    /// Past this many neighbours the decomposition no longer matters, and costs the most.
    min_fill_widest: usize = 200;
    /// For min-fill, for each pair of neighbours. The rest is then ordered by occurrences.
    min_fill_work: Allowance = work(300 * M, 100);
    /// For annealing min-fill's decomposition.
    annealing_work: u64 = 200 * M, small 20 * K;
    /// How many times that an instance gets once it has proved long.
    long_annealing: u64 = 12, small 2;
    /// A small core has settled long before that is spent.
    most_sweeps: u64 = 8000;
    /// A rotation that doubles the cost is taken once in two to this power at first,
    first_coldness: u64 = 1;
    /// and to this power at last.
    last_coldness: u64 = 9;
    /// The core ends with the last variable that has one in this many of the greatest width.
    core_share: i32 = 4;
    /// A wider decomposition cannot be brought within reach.
    widest_annealed: i32 = 100;
    /// A longer constraint reaches both ways from nearly everywhere, and would cost MINCE its length
    /// each time.
    mince_largest_edge: usize = 500;
    /// Hypergraphs up to this size are split directly rather than contracted.
    bisection_coarsest: usize = 40, small 6;
    /// Starts for that split, which is cheap and decides much.
    bisection_starts: usize = 4;
    /// Longer edges say little about which vertices belong together.
    bisection_largest_edge: usize = 40;
    /// Moves without a new best, after which a pass of refinement ends.
    bisection_patience: usize = 60;
    /// How far local search may move a variable at once, which is what a move costs.
    local_search_reach: usize = 150;
    /// For local search, for each pin.
    local_search_work: Allowance = work(5 * M, 2 * K);
    /// A pass that leaves more than this share of the cost is the last.
    local_search_gain: f64 = 0.995;

    // Conjunction.

    /// Build the clauses of an XOR as one constraint.
    xor_groups: bool = true;
    /// Build binary clauses with one top literal as one constraint.
    at_most_one_groups: bool = true;
    /// Under a projection, conjoin first what lets a hidden variable be quantified.
    bucket_elimination: bool = true;
    /// No encoder spells a longer XOR out, in over 512 clauses.
    longest_xor: usize = 10;
    /// Subtrees up to this size are one operation, so that small ones pay no handles and locks.
    conjoin_batch: usize = 4;
    /// With more variables, there are too many pairs of literals to ask the solver about.
    largest_for_pruning: usize = 1000;
    /// A larger bucket is conjoined as a balanced tree, since a chain would be quadratic.
    longest_bucket_chain: usize = 32, small 2;

    // Search.

    /// Let a learning solver cut off unsatisfiable branches.
    oracle: bool = true;
    /// After a dead end, this many branches are put to the oracle before they are entered. Where
    /// propagation alone avoids dead ends, the oracle thus costs nothing.
    oracle_checks_after_dead_end: u32 = 24;
    /// The work between two looks at progress and helpers.
    review_work: u64 = 5 * M, small 0;
    /// A branch is offered to other threads once the one beside it has taken this much work, for each
    /// decision above it, which a thief must make again.
    least_task: Allowance = work(100 * K, 4 * K), small work(0, 0);
    /// The conflicts after which a thread's solver swaps clauses with the others, and so loses its trail.
    exchange_interval: u64 = 100, small 1;
    /// Learnt clauses up to this glue are passed on,
    shared_glue: u32 = 12;
    /// and this many of the latest are kept for solvers that have yet to read them.
    most_shared_clauses: usize = 10_000, small 4;
    /// The component cache gets one in this many bytes of the memory; the rest is for the nodes.
    cache_share: usize = 2, small usize::MAX;

    /// A search that is out of memory goes on if collecting leaves less than this share of the table in use,
    fullest_after_collecting: f64 = 0.85;
    /// unless it has got no further this many times running.
    fruitless_restarts: u32 = 4;

    // Listing.

    /// The cubes gathered before they are first sorted into the diagram,
    first_batch_bytes: usize = 1 << 15;
    /// and the most in a later batch. Each batch costs a disjunction.
    batch_bytes: usize = 1 << 25, small 40;
    /// The most variables and long clauses for a lookahead.
    largest_for_lookahead: usize = 20_000;
    /// How many times less a clause constrains with three open literals than two, and with four than three,
    clause_decay: f32 = 6.0;
    /// and with each one more: a long clause mostly offers a choice of one value.
    late_decay: f32 = 2.0;
    /// What a literal in no long clause counts for, so that a product of two sides is never zero,
    least_prior: f32 = 0.05;
    /// and what each of its binary clauses adds.
    binary_prior: f32 = 0.1;
    /// What a trial gains by each literal that it forces.
    literal_gain: f32 = 0.02;
    /// One in this many variables is tried both ways,
    candidate_share: usize = 12;
    /// and at least this many.
    least_candidates: usize = 5, small 2;
    /// The most variables for forward checking, whose masks grow with their square.
    largest_for_checking: usize = 4096;
    /// It reads every long clause at each step, so it needs this many binary ones for each. It then beats the lookahead.
    pairs_for_checking: usize = 6, small 1;
    /// What a clause's open literals all imply is sought if it has at most this many,
    most_compared: u16 = 3;
    /// and for as long as one in this many tries finds something.
    tries_per_gain: isize = 8;

    // The engine.

    /// The slots that a unique table starts with: a few pages, so that tiny jobs stay cheap.
    first_slots: usize = 1 << 12, small 8;
    /// Below this many items, starting a thread costs more than it saves.
    items_per_task: usize = 1 << 15, small 64;
    /// The steps that an operation gets on the calling thread before the pool is worth waking.
    steps_before_pool: u64 = 8192, small 2;
    /// The steps that a conjunction gets as a recursion. A sweep starts afresh, and has to map memory.
    steps_before_sweep: u64 = 2000, small 3;
    /// The cells of a level that a thread takes at a time.
    sweep_piece: usize = 512, small 2;
    /// How many nested branchings of a task are offered to other threads. A stolen task starts anew,
    /// so that forks happen where threads are idle and nowhere else.
    fork_depth: u32 = 8;
    /// A collection costs time in proportion to the table, so it waits until this share is in use,
    collect_fill: f64 = 0.5, small 0.0;
    /// and this many nodes,
    collect_least_nodes: usize = 1 << 16, small 0;
    /// and this many times what the last one kept.
    collect_growth: f64 = 1.5, small 0.0;
    /// A larger result keeps its products without an attempt to multiply them out.
    flatten_most_nodes: usize = 20_000, small 0;
    /// For that attempt, for each node: little more than the result cost.
    flatten_work: Allowance = work(2 * M, K);
    /// The most nodes that the flat form may have, for each node with products.
    flatten_growth: Allowance = work(K, 2);

    /// For a disjunction with its products kept, and then for one with them multiplied out, before the
    /// first goes on without a bound. It is for each node of the operands.
    operation_trial_work: Allowance = work(10 * M, 3 * K), small work(20 * K, 0);

    // The race.

    /// Give each independent island of the formula its own race.
    islands: bool = true;
    /// Smaller components are easy for any method, and not worth a race of their own.
    least_island: usize = 48, small 3;
    /// With no wider cut than this, the flat diagram is small, and conjunction takes linear time.
    narrow_width: usize = 8, small 0;
    /// The search reads a whole component at every decision, which is quadratic along a narrow chain.
    /// So beyond this many variables, a narrow problem is conjoined whatever the strategy.
    deep_variables: usize = 5000;
    /// If fewer than one in this many of its cuts are wider, conjunction is the favourite.
    rare_wide_cuts: usize = 50;
    /// A longer constraint is counted as one bit of state at a cut, rather than by its variables.
    long_constraint: usize = 6;
    /// How long each method waits after the one before it, so that easy problems pay for one.
    stagger: u64 = 10 * M, small 1;
    /// A competitor keeps its core until it leads by this much, or by an eighth of its clock.
    least_lead: u64 = 2 * M;
    /// A competitor's first forecast comes after twice this much work.
    first_mark: u64 = 10 * M, small 100;
    /// With this much work forecast, a listing gets the favourite's share; with half of it, four times that.
    even_forecast: f64 = 4e10, small 1e4;
    /// But first the favourite gets one in this many units of the work forecast,
    trial_share: u64 = 7;
    /// up to this much, or half of the clock at which the reduced island joins.
    longest_trial: u64 = 450 * M, small K;
    /// No forecast earns more than this many times that share.
    greatest_lead: f64 = 50.0;
    /// A search's forecast counts this many times over, and multiplies its share by at most this.
    search_doubt: f64 = 4.0;
    /// A listing keeps its share for this much work even if it has no leaf to show.
    first_leaf_trial: u64 = 300 * M, small K;
    /// A listing with no end in sight gets this many times less than it started with.
    hopeless_demotion: f64 = 12.0;
    /// A forecast of more, some hours, does not tell which competitor should survive.
    longest_forecast: f64 = 1e13;
    /// When the likeliest competitor goes on alone: about half a minute at full speed.
    horizon: u64 = 30 * K * M, small 3 * K;
    /// The work that keeping every variable gets before dropping joins the race: over a second.
    keep_all_work: u64 = 1600 * M, small 2 * K;
    /// The same where only one count is wanted: enough for the formulas that dropping would slow down.
    keep_all_work_for_a_count: u64 = 60 * M;
    /// With a second core, dropping starts once one in this many units of that work is done.
    early_preparation: u64 = 4;
    /// From then on it gets this many times less: the reduced formula is nearly always the easier.
    keep_all_slowdown: u64 = 6;
    /// But it does not join unless it has lost one in this many variables or hidden variables,
    least_reduction: usize = 3;
    /// or one in this many of its width. A fresh start on much the same formula only wastes work.
    least_narrowing: usize = 10;
    /// Wider orders only ever finish by propagation, so their widths say nothing of which will.
    widest_comparable: usize = 64;
    /// An order whose estimate is this many times below the favourite's is promoted, and one that is as
    /// far below again is promoted twice.
    clear_lead: f64 = 4.0;
    /// A promotion gives this many times the favourite's share.
    promotion: u64 = 2;
    /// One that is as far above, or too wide to tell, keeps its share for this much work if it is a search,
    search_trial: u64 = 20 * M, small K;
    /// or this much if it is a conjunction,
    conjunction_trial: u64 = 100 * M, small K;
    /// and then gets this many times less: such a competitor mostly wins at once or never.
    demotion: u64 = 5;
    /// When annealing starts. An instance that is over by then could not repay it.
    annealing_start: u64 = 250 * M, small 10;
    /// When the long annealing starts, which takes a few seconds.
    long_annealing_start: u64 = 5 * K * M, small 100;
    /// Conjunction along a wider decomposition meets too many contexts that cannot occur.
    widest_for_tree: usize = 32;
    /// Up to this width it mostly beats the search, and is promoted twice.
    narrow_for_tree: usize = 26, small 2;
    /// Both bounds are this much higher under a projection: a search tells apart the contexts that quantifying merges.
    hidden_discount: usize = 8, small 1;
    /// When the listings start.
    listing_start: u64 = 70 * M, small 5;
    /// How many times their share conjunctions get where resolution, and so search, is weak.
    boost_against_resolution: u64 = 10;
    /// The same where the formula is merely hard, with no sign of counting or parity.
    boost_when_hard: u64 = 3;
    /// The same under a projection: only conjunction can quantify a variable that shown ones hang on.
    boost_under_projection: u64 = 4;
}
