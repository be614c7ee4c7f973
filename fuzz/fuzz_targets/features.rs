//! Any bytes give a feature model or an error, as UVL or FeatureIDE's XML. A small model's rules are held against its diagram.
#![no_main]

use lambda_dd::{Compiler, Diagram, Limits, Reader};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(formula) = Reader::default().read("fuzz", bytes) else { return };
    let limits = Limits::default().threads(1);
    if let Some(found) = Some(&formula)
        .filter(|own| own.variable_count() <= 60)
        .and_then(|own| own.anomalies(&limits).ok())
    {
        let diagram = Compiler::new().limits(limits.clone()).compile(&formula).unwrap().diagram;
        let backbone = diagram.backbone(&[]).unwrap().map(|literals| literals.len());
        assert_eq!(backbone, found.void.is_none().then_some(found.core.len() + found.dead.len()));
        assert_eq!(
            Diagram::from_bytes(&diagram.to_bytes()).unwrap().anomalies(&limits).unwrap(),
            found
        );
    }
});
