//! The sections of a feature model: its attributes, and its tree and constraints.

use super::bytes::{Bytes, Decoded, ensure};
use super::metadata::{Fraction, fraction, fraction_bytes, put, read_linears, take, write_linears};
use crate::base::error::FileProblem::Malformed;
use crate::cnf::features::{DEEPEST, Feature, FeatureModel, Group, Kind, Logic, Operator, Spot};
use crate::cnf::{Attribute, Names, Var};

/// An expression starts with one number: an operator's index, this for a linear constraint, or this plus a feature's number.
const LINEAR: u32 = Operator::ALL.len() as u32;

pub(super) fn write_attributes(out: &mut Vec<u8>, names: &Names) {
    for (name, values) in names.attributes.iter().filter(|(_, values)| !values.is_empty()) {
        put(out, (name, values.len() as u32));
        for (var, value) in values {
            match value {
                Attribute::Number(number) => put(out, (var.number(), true, fraction_bytes(number))),
                Attribute::Text(text) => put(out, (var.number(), false, text)),
            }
        }
    }
}

pub(super) fn read_attributes(
    mut bytes: &[u8],
    variable: impl Fn(u32) -> Decoded<Var>,
    names: &mut Names,
) -> Decoded<()> {
    while !bytes.is_empty() {
        let (name, count): (&str, u32) = take(&mut bytes)?;
        let entry = |_| {
            let (number, is_number) = take(&mut bytes)?;
            let value = match is_number {
                true => Attribute::Number(fraction(take::<Fraction>(&mut bytes)?)?),
                false => Attribute::Text(take::<&str>(&mut bytes)?.into()),
            };
            Ok((variable(number)?, value))
        };
        std::sync::Arc::make_mut(&mut names.attributes)
            .insert(name.into(), (0..count).map(entry).collect::<Decoded<_>>()?);
    }
    Ok(())
}

pub(super) fn write_model(
    out: &mut Vec<u8>,
    FeatureModel { imports, features, groups, constraints }: &FeatureModel,
) {
    put(
        out,
        [imports.len(), groups.len(), features.len(), constraints.len()]
            .map(|length| length as u32),
    );
    imports.iter().for_each(|import| put(out, import));
    for Group { parent, kind, spot } in groups {
        put(out, (parent.number(), spot.file, spot.line));
        match *kind {
            Kind::Mandatory => put(out, 0u8),
            Kind::Optional => put(out, 1u8),
            Kind::Range(least, most) => put(out, (2u8, least, most)),
        }
    }
    features.iter().for_each(|Feature { group, spot }| {
        put(out, (group.map_or(0, |group| group + 1), spot.file, spot.line))
    });
    for (logic, spot) in constraints {
        put(out, (spot.file, spot.line));
        write_logic(out, logic);
    }
}

fn write_logic(out: &mut Vec<u8>, logic: &Logic) {
    match logic {
        Logic::Feature(var) => put(out, LINEAR + var.number()),
        Logic::Linear(linear) => {
            let mut record = Vec::new();
            write_linears(&mut record, std::slice::from_ref(&linear.0));
            put(out, (LINEAR, record, &linear.1));
        }
        Logic::Joined(operator, operands, _) => {
            put(out, (*operator as u32, operands.len() as u32));
            operands.iter().for_each(|operand| write_logic(out, operand));
        }
    }
}

pub(super) fn read_model(mut bytes: &[u8], variables: u32) -> Decoded<FeatureModel> {
    let bytes = &mut bytes;
    let [imports, groups, features, constraints]: [u32; 4] = take(bytes)?;
    ensure((1..=variables).contains(&features), "the number of features is out of range")?;
    let spot = |bytes: &mut &[u8]| {
        let (file, line) = take(bytes)?;
        ensure(file <= imports, "a rule's file is unknown").map(|()| Spot { file, line })
    };
    let mut model = FeatureModel::default();
    for _ in 0..imports {
        model.imports.push(take::<&str>(bytes)?.into());
    }
    for _ in 0..groups {
        let (parent, spot) = (feature(take(bytes)?, features)?, spot(bytes)?);
        let kind = match take(bytes)? {
            0u8 => Kind::Mandatory,
            1 => Kind::Optional,
            2 => Kind::Range(take(bytes)?, take(bytes)?),
            _ => return Err(Malformed("a group's kind is unknown")),
        };
        model.groups.push(Group { parent, kind, spot });
    }
    for index in 0..features as usize {
        let group = take::<u32>(bytes)?.checked_sub(1);
        let is_placed = |group: u32| {
            model.groups.get(group as usize).is_some_and(|group| group.parent.index() < index)
        };
        ensure(group.map_or(index == 0, is_placed), "a feature does not come after its parent")?;
        model.features.push(Feature { group, spot: spot(bytes)? });
    }
    for _ in 0..constraints {
        let spot = spot(bytes)?;
        model.constraints.push((read_logic(bytes, features, 0)?, spot));
    }
    Bytes(bytes).end().map(|()| model)
}

fn feature(number: u32, features: u32) -> Decoded<Var> {
    Var::try_new(number)
        .filter(|_| number <= features)
        .ok_or(Malformed("a feature is out of range"))
}

fn read_logic(bytes: &mut &[u8], features: u32, depth: usize) -> Decoded<Logic> {
    ensure(depth <= DEEPEST, "a constraint is too deep")?;
    match take(bytes)? {
        operator @ ..LINEAR => {
            let operands = (0..take::<u32>(bytes)?)
                .map(|_| read_logic(bytes, features, depth + 1))
                .collect::<Decoded<_>>()?;
            Logic::join(Operator::ALL[operator as usize], operands)
                .map_err(|_| Malformed("an operator's operands do not fit"))
        }
        LINEAR => {
            let (record, text): (&[u8], &str) = take(bytes)?;
            let [linear] = read_linears(record, features as usize)?
                .try_into()
                .map_err(|_| Malformed("a comparison is not one record"))?;
            Ok(Logic::Linear(Box::new((linear, text.into()))))
        }
        number => feature(number - LINEAR, features).map(Logic::Feature),
    }
}
