//! The input is an `.ldd` file whose length and checksums are set right, so that mutations reach the
//! structure. Whatever loads must answer, and give the same answer by different routes.
#![no_main]

use lambda_dd::{Diagram, Export, Limits, Model, Weighting};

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
    let Ok(diagram) = Diagram::from_bytes(&file) else { return };

    let (count, limits) = (diagram.count(), Limits::default().threads(1).memory(1 << 26));
    assert_eq!(Diagram::from_bytes(&diagram.to_bytes()).unwrap().count(), count);
    assert_eq!(
        diagram.counter(Weighting::Exact(&Default::default())).count(&[]).unwrap().to_string(),
        count.to_string()
    );
    assert_eq!(diagram.is_satisfiable(), count.bits() > 0);
    for model in diagram
        .models()
        .take(2)
        .chain(diagram.any_model())
        .chain(diagram.samples(None, &[], 0).unwrap().take(1))
    {
        assert!(diagram.evaluate(|var| model.contains(&var.lit(true))));
    }
    if let Some(weights) = diagram.weights() {
        diagram.counter(Weighting::Decimal(weights)).marginals(&[]).unwrap();
        assert_eq!(diagram.best_model(weights, &[]).unwrap().is_some(), count.bits() > 0);
    }
    if let Ok(converted) = diagram.to_model(Model::O_UC10, &limits) {
        assert_eq!(converted.count(), count);
    }
    let _ = diagram.size();
    for format in [Export::Dot, Export::Nnf, Export::Dddmp] {
        let _ = diagram.export(format, std::io::sink(), &limits);
    }
});
