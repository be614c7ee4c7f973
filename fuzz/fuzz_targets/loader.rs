//! The input is an `.ldd` file whose length and checksums are set right, so that mutations reach the
//! structure. Whatever loads must answer, and give the same answer by different routes.
#![no_main]

use lambda_dd::{Diagram, Export, Limits, Model, Roots, Weighting};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(content) = bytes.len().checked_sub(4).and_then(|end| bytes.get(24..end)) else {
        return;
    };
    let header =
        [&b"\x89LDD\r\n\x1a\n\x01\0\0\0"[..], &(bytes.len() as u64).to_le_bytes()].concat();
    let file = [
        &header[..],
        &crc32fast::hash(&header).to_le_bytes(),
        content,
        &crc32fast::hash(content).to_le_bytes(),
    ]
    .concat();
    if let Ok(roots) = Roots::from_bytes(&file) {
        assert!(Roots::from_bytes(&roots.to_bytes()).unwrap() == roots);
        let _ = roots.size();
        for ((_, diagram), count) in roots.iter().zip(roots.model_counts()).take(3) {
            assert_eq!(diagram.model_count(), count);
            ask(diagram);
        }
    } else if let Ok(diagram) = Diagram::from_bytes(&file) {
        ask(diagram);
    }
});

fn ask(mut diagram: Diagram) {
    let (count, limits) = (diagram.model_count(), Limits::default().threads(1).memory(1 << 26));
    diagram.set_limits(limits.clone());
    // Nothing checks on load that stored constraints have the graph's function; `verify` does. So
    // what is compiled from them must only not crash.
    let (is_complete, has_models) = (diagram.is_complete(), diagram.models().next().is_some());
    if diagram.variable_count() > 100_000 && !is_complete {
        return;
    }
    assert_eq!(Diagram::from_bytes(&diagram.to_bytes()).unwrap().model_count(), count);
    // Weights without a factor would keep that of the file's.
    let mut unweighted = diagram.clone();
    unweighted.set_weights(None).unwrap();
    assert_eq!(
        unweighted.counter(Weighting::Exact(&Default::default())).count(&[]).unwrap().to_string(),
        count.to_string()
    );
    assert_eq!(diagram.is_satisfiable(), has_models);
    assert_eq!(has_models && diagram.factor().re != Default::default(), count.bits() > 0);
    let has_added = diagram.to_bytes().windows(4).any(|tag| tag == b"ADDS");
    for model in diagram
        .models()
        .take(2)
        .chain(diagram.any_model())
        .chain(diagram.samples(None, &[], 0).into_iter().flatten().take(1))
    {
        // Only the constraints tell the values of hidden and of added variables.
        let reads_constraints = !is_complete && (diagram.is_projected() || has_added);
        assert!(diagram.evaluate(|var| model.contains(&var.lit(true))) || reads_constraints);
    }
    let weights = diagram.weights().cloned().unwrap_or_default();
    let marginals = diagram.counter(Weighting::Decimal(&weights)).marginals(&[]);
    let best = diagram.best_model(&weights, &[]);
    let is_right = |best: Option<_>| best.is_some() == has_models;
    assert!(!is_complete || marginals.is_ok() && best.map_or(weights.is_complex(), is_right));
    if let Ok(converted) = diagram.to_model(Model::O_UC10, &limits) {
        assert!(converted.model_count() == count || !is_complete);
    }
    let _ = (diagram.size(), diagram.anomalies(&limits), diagram.explain(&[]));
    for format in [Export::Dot, Export::Nnf, Export::Dddmp] {
        let _ = diagram.export(format, std::io::sink(), &limits);
    }
    let _ = (diagram.cut_sets(&[]).map(|sets| sets.iter().next()), diagram.importance(&[]));
}
