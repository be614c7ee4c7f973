//! Generates the headers in `include/`. The test fails if they are stale, and with `LDD_WRITE_HEADERS=1` writes them.

use std::path::Path;

use cbindgen::{Builder, Config, DocumentationStyle, Language, Style};

const LAMBDA_DD: &str = "\
/* The C library of lambda-dd. This file is generated from capi/src; docs/embedding.md is the introduction.
 *
 * A literal is a number as in DIMACS, and all text is UTF-8. A row has an entry for each variable
 * that counts. `capacity` is the number of entries that `out` has room for.
 *
 * Ownership: the library copies what it keeps of your strings and arrays. You free each diagram with
 * ldd_free and each `char *` with ldd_free_string, once. You never free a `const char *`.
 * A call that fails writes nothing.
 *
 * Pointers: each is null or valid for the call. A null one is an LDD_ERROR_REQUEST, unless its array
 * is empty or the function allows it.
 *
 * Threads: any may call any function, also on one diagram at once, but for ldd_free.
 * A calling thread needs 1 MiB of stack. */";

const IPASIR: &str = "\
/* IPASIR, as lambda-dd implements it. This file is generated from capi/src, and any other solver's
 * ipasir.h will do in its place.
 *
 * One thread at a time may use a solver, and a callback may not call it. Solvers share nothing.
 * A callback and its data must last until it is replaced. You release each solver once.
 *
 * Variables run from 1 to 67108864. Once a literal outside that range is added or assumed,
 * ipasir_solve always returns 0. */";

fn header(preamble: &str, guard: &str, excluded: impl Fn(&str) -> bool) -> String {
    let mut config = Config {
        language: Language::C,
        style: Style::Type,
        cpp_compat: true,
        line_length: 240,
        usize_is_size_t: true,
        documentation_style: DocumentationStyle::C99,
        header: Some(preamble.into()),
        include_guard: Some(guard.into()),
        no_includes: true,
        sys_includes: vec!["stddef.h".into(), "stdint.h".into()],
        ..Config::default()
    };
    let generate = |config: &Config| {
        Builder::new().with_config(config.clone()).with_src("src/lib.rs").generate().unwrap()
    };
    let all = generate(&config);
    let functions = all.functions.iter().map(|function| function.path.name().to_owned());
    config.export.exclude = functions.filter(|name| excluded(name)).collect();
    let mut text = Vec::new();
    generate(&config).write(&mut text);
    String::from_utf8(text).unwrap()
}

#[test]
fn the_headers_are_current() {
    for (file, text) in [
        ("lambda_dd.h", header(LAMBDA_DD, "LAMBDA_DD_H", |name| !name.starts_with("ldd_"))),
        ("ipasir.h", header(IPASIR, "LAMBDA_DD_IPASIR_H", |name| !name.starts_with("ipasir_"))),
    ] {
        let path = Path::new("../include").join(file);
        if std::env::var_os("LDD_WRITE_HEADERS").is_some() {
            std::fs::write(&path, &text).unwrap();
        }
        assert!(
            std::fs::read_to_string(path).unwrap() == text,
            "{file} is stale; set LDD_WRITE_HEADERS=1"
        );
    }
}
