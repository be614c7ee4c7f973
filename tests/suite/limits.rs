//! How a run stops, and what it leaves behind. How promptly is a benchmark's business.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use crate::common::{Desk, OLDER, endless, project};
use lambda_dd::{Compiler, Error, Formula, Limit, Limits, Manager, Phase, Strategy, Var};

/// A desk with an endless job, and an older output that must survive it.
fn busy_desk() -> Desk {
    let desk = Desk::new();
    desk.write("in.cnf", endless());
    desk.write("in.ldd", OLDER);
    desk
}

fn assert_untouched(desk: &Desk) {
    assert_eq!(
        (desk.files(), desk.read("in.ldd")),
        (vec!["in.cnf".into(), "in.ldd".into()], OLDER.into())
    );
}

#[test]
fn limits_end_with_status_3_and_say_how_far_it_got() {
    let desk = busy_desk();
    for strategy in ["auto", "conjoin", "search"] {
        desk.fails(
            &["compile", "in.cnf", "--strategy", strategy, "--timeout", "0.3"],
            3,
            "Try a larger --timeout",
        );
    }
    desk.fails(
        &["compile", "in.cnf", "--schedule", "input", "--order", "natural", "--memory", "30"],
        3,
        " clauses, ",
    );
    desk.fails(&["count", "in.cnf", "--timeout", "0.2"], 3, "the time limit was reached after");
    assert_untouched(&desk);
}

#[test]
fn the_memory_that_a_stop_reports_is_what_the_work_held() {
    let job = ["compile", "in.cnf", "--schedule", "input", "--order", "natural", "--memory", "30"];
    let err = busy_desk().run(&job).err;
    let figure = err.split_once("nodes, ").and_then(|(_, rest)| rest.split_once(" MiB"));
    assert!(figure.is_some_and(|(figure, _)| figure.parse::<f64>().unwrap() > 10.0), "{err}");
}

#[test]
fn limits_hold_while_reading() {
    let desk = Desk::new();
    let mut child = desk.command(&["compile", "-", "--timeout", "0.2"]).spawn().unwrap();
    let _never_closed = child.stdin.take();
    let outcome = crate::common::Outcome::from(child.wait_with_output().unwrap());
    assert!(outcome.status == Some(3) && outcome.err.contains("while reading"), "{outcome:?}");
    if cfg!(target_os = "linux") {
        let outcome = desk
            .pipe("1 2 3 0\n".repeat(10_000_000).as_bytes(), &["compile", "-", "--memory", "20"]);
        assert!(
            outcome.status == Some(3)
                && outcome.err.contains("memory limit")
                && outcome.err.contains("while reading"),
            "{outcome:?}"
        );
    }
    assert!(desk.files().is_empty());
}

#[test]
#[cfg(target_os = "linux")]
fn signals_end_the_run_as_signals() {
    use std::io::{BufRead, BufReader};
    use std::os::unix::process::ExitStatusExt;
    let desk = busy_desk();
    // The reader's warning tells that the command is under way.
    desk.write("in.cnf", endless() + "1 2 0\n");
    for (name, number) in [("-INT", 2), ("-TERM", 15), ("-HUP", 1), ("-XCPU", libc::SIGXCPU)] {
        // `env` undoes any signal that the test's own caller ignores, as a background job does.
        let mut child =
            desk.shell("ulimit -c 0; exec env --default-signal $COMPILE in.cnf").spawn().unwrap();
        let mut messages = BufReader::new(child.stderr.take().unwrap()).lines();
        assert!(messages.next().unwrap().unwrap().contains("warning"));
        assert!(
            std::process::Command::new("sh")
                .arg("-c")
                .arg(format!("kill {name} {}", child.id()))
                .status()
                .unwrap()
                .success()
        );
        assert!(messages.next().unwrap().unwrap().starts_with("interrupted after"));
        assert_eq!(child.wait().unwrap().signal(), Some(number));
    }
    assert_untouched(&desk);
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_halfway_keeps_the_older_output() {
    let desk = busy_desk();
    desk.write("in.cnf", "p cnf 100000 0\n");
    let output = desk.shell("ulimit -f 8 && exec $COMPILE in.cnf").output();
    let outcome = crate::common::Outcome::from(output.unwrap());
    assert!(outcome.status == Some(1) && outcome.err.contains("cannot write"), "{outcome:?}");
    assert_untouched(&desk);
    if cfg!(target_os = "linux") {
        desk.fails(&["compile", "in.cnf", "-o", "/dev/full"], 1, "No space left");
    }
}

#[test]
fn a_bad_output_is_refused_before_the_compile() {
    let desk = busy_desk();
    for output in ["no/such/folder.ldd", ".", "new/"] {
        desk.fails(&["compile", "in.cnf", "-o", output], 1, "cannot write");
    }
    desk.fails(&["compile", "in.cnf", "-o", "./in.cnf"], 1, "would replace an input");
    desk.fails(&["compile", "in.ldd"], 1, "would replace an input");
    assert_untouched(&desk);
}

#[test]
fn an_output_replaces_only_an_earlier_one_of_its_kind() {
    let desk = Desk::new();
    for formula in ["p cnf 2 1\n1 2 0\n", "1 2 0\n-1 0\n", "p cnf 2 1\n1 2 0\n%\n0\n"] {
        ["k1.cnf", "k2.cnf", "k3.cnf"].iter().for_each(|name| desk.write(name, formula));
        for command in [
            &["compile", "-o", "k1.cnf", "k2.cnf"][..],
            &["apply", "and", "-o", "k1.cnf", "k2.cnf", "k3.cnf"],
            &["solve", "--proof", "k1.cnf", "k2.cnf"],
            &["solve", "--proof", "new", "--proof-cnf", "k1.cnf", "k2.cnf"],
        ] {
            assert!(
                desk.run(command).err.contains("k1.cnf would replace a file that is no earlier")
            );
        }
        let diagram = lambda_dd::compile(&Formula::new(1)).unwrap();
        assert!(matches!(diagram.save(desk.path("k1.cnf")), Err(Error::Request(_))));
        assert_eq!(desk.read("k1.cnf"), formula.as_bytes());
    }
    desk.write("holes.cnf", crate::common::pigeonhole(4));
    desk.write("empty", "");
    for (file, status) in [("holes.cnf", 20), ("k2.cnf", 10), ("k2.cnf", 10), ("holes.cnf", 20)] {
        assert_eq!(
            desk.run(&["solve", file, "--proof", "p", "--proof-cnf", "q"]).status,
            Some(status)
        );
        desk.ok(&["compile", file, "-o", "empty"]);
    }
    desk.fails(&["solve", "k2.cnf", "--proof", "empty"], 1, "no earlier proof");
}

#[test]
fn two_versions_of_a_file_get_two_outputs() {
    let desk = Desk::new();
    for name in ["model.v1", "model.v2"] {
        desk.write(name, "p cnf 1 0\n");
        desk.ok(&["compile", name]);
    }
    assert_eq!(desk.files(), ["model.v1", "model.v1.ldd", "model.v2", "model.v2.ldd"]);
}

#[test]
#[cfg(unix)]
fn links_neither_hide_the_input_nor_get_replaced() {
    let desk = busy_desk();
    std::os::unix::fs::symlink("in.cnf", desk.path("to-input")).unwrap();
    desk.fails(&["compile", "in.cnf", "-o", "to-input"], 1, "would replace an input");
    std::os::unix::fs::symlink("in.ldd", desk.path("latest")).unwrap();
    desk.ok(&["compile", &project("instances/queens-8.cnf"), "-o", "latest"]);
    assert!(desk.path("latest").is_symlink() && desk.ok(&["count", "in.ldd"]) == "92");
}

#[test]
fn the_library_stops_at_each_limit_and_reports_progress() {
    let formula: Formula = endless().parse().unwrap();
    let stop = |compiler: Compiler, limits| match compiler.limits(limits).compile(&formula) {
        Err(Error::Limit(limit)) => limit,
        other => panic!("{other:?}"),
    };
    assert_eq!(
        stop(Compiler::new(), Limits::default().timeout(Duration::from_millis(100))),
        Limit::Time
    );
    assert_eq!(
        stop(Compiler::new().strategy(Strategy::Conjoin), Limits::default().memory(8 << 20)),
        Limit::Memory
    );
    let conjoined = Arc::new(AtomicUsize::new(0));
    let (writer, reader) = (conjoined.clone(), conjoined);
    let limits = Limits::default()
        .on_progress(move |progress| {
            _ = writer.fetch_max(
                if progress.phase == Phase::Conjoin { progress.clauses_done } else { 0 },
                Relaxed,
            )
        })
        .cancel_when(move || reader.load(Relaxed) > 20);
    assert_eq!(stop(Compiler::new().strategy(Strategy::Conjoin), limits), Limit::Cancelled);
}

#[test]
fn one_long_apply_can_be_cancelled_and_the_manager_lives_on() {
    let polls_left = Arc::new(AtomicUsize::new(usize::MAX));
    let countdown = polls_left.clone();
    let is_due =
        move || countdown.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_err();
    let manager = Manager::with_order(
        (1..=56).map(Var::new),
        &Limits::default().threads(3).cancel_when(is_due),
    )
    .unwrap();
    let equal = |bits: std::ops::RangeInclusive<u32>| {
        let var = |number| manager.var(Var::new(number)).unwrap();
        bits.fold(manager.constant(true), |all, bit| {
            (all & !(var(bit) ^ var(bit + 28)).unwrap()).unwrap()
        })
    };
    // Their conjunction has 2^28 nodes.
    let (upper, lower) = (equal(1..=14), equal(15..=28));
    polls_left.store(200, Relaxed);
    assert!(matches!(&upper & &lower, Err(Error::Limit(Limit::Cancelled))));
    polls_left.store(usize::MAX, Relaxed);
    assert_eq!(upper, equal(1..=14));
}

#[test]
fn a_limit_tells_of_the_leader_and_advises_only_what_can_help() {
    let desk = busy_desk();
    let message = |args: &[&str]| desk.run(&[args, &["in.cnf", "--timeout", "1"]].concat()).err;
    let default = message(&["compile", "--threads", "1"]);
    // Who leads the race after a second depends on the machine's speed, but the advice does not.
    assert!(default.contains(" s while ") && default.contains("--part"), "{default}");
    assert!(!default.contains("--flat") && !default.contains("--strategy"), "{default}");
    let restricted = message(&["compile", "--flat", "--strategy", "conjoin", "--order", "natural"]);
    assert!(
        restricted.contains("while conjoining")
            && restricted.contains("dropping --flat")
            && restricted.contains("dropping --order and --strategy"),
        "{restricted}"
    );
    let advice = "Try a larger --timeout, or --approximate for an estimate with bounds.\n";
    assert!(message(&["count"]).ends_with(advice));
}

#[test]
fn verbose_tells_of_phases_and_competitors_and_the_record_has_their_figures() {
    let desk = busy_desk();
    let running = desk.run(&["compile", "in.cnf", "-v", "--timeout", "2.5"]).err;
    for phrase in [
        "reading: ",
        "subsumption: ",
        "search, min-fill: width ",
        "search, min-fill: searching; work ",
        "out of time",
    ] {
        assert!(running.contains(phrase), "{phrase}: {running}");
    }
    // One more clause, which the first pair of queens that attack each other subsumes.
    desk.write(
        "in.cnf",
        std::fs::read_to_string(project("instances/queens-8.cnf")).unwrap() + "-1 -2 64 0\n",
    );
    let record =
        desk.json(&["compile", "in.cnf", "--json", "--strategy", "search", "--order", "min-fill"]);
    let subsumption =
        record["phases"].as_array().unwrap().iter().find(|phase| phase["name"] == "subsumption");
    assert_eq!(subsumption.unwrap()["removed"]["literals"], 3);
    let winner = &record["competitors"][0];
    assert_eq!(winner["outcome"], "finished");
    for figure in ["width", "work", "nodes", "cache_lookups", "memory"] {
        assert!(winner[figure].as_u64().unwrap() > 0, "{figure}: {winner}");
    }
}

/// varisat would never refute this formula, so a panic that waited for it would never arrive.
#[test]
fn a_panic_in_a_callback_does_not_wait_for_the_cross_check() {
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let formula: lambda_dd::Formula = crate::common::pigeonhole(20).parse().unwrap();
        let limits = lambda_dd::Limits::default().on_progress(|_| panic!("the callback's fault"));
        let compile = || lambda_dd::Compiler::new().limits(limits).compile(&formula);
        sender.send(std::panic::catch_unwind(std::panic::AssertUnwindSafe(compile)).is_err())
    });
    assert_eq!(receiver.recv_timeout(std::time::Duration::from_secs(120)), Ok(true));
}
