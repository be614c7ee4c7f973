//! The sections that say what the nodes mean: sizes, order, names, weights, costs and factors; and the
//! other records with numbers of any size, the linear constraints.

use bincode::config::{Config, standard};
use bincode::{BorrowDecode, Encode};
use num_bigint::{BigInt, BigUint, Sign};
use num_complex::Complex;
use num_rational::BigRational;
use num_traits::One;

use super::bytes::{Bytes, Decoded, ensure, put_difference, put_number};
use super::container::{Section, Sections, Writer};
use super::definitions::read_added;
use super::features;
use crate::base::error::FileProblem::Malformed;
use crate::cnf::{Costs, Definition, Linear, Names, Relation, Var, Weights, total_factor};
use crate::diagram::{Order, PartSet, Signature};
use crate::word::Model;

#[derive(Encode, BorrowDecode)]
struct Meta {
    variables: u32,
    model: u8,
    is_projected: bool,
}

/// Numerator and denominator, each in little-endian two's complement.
pub(super) type Fraction<'a> = (&'a [u8], &'a [u8]);

/// Records borrow from the file, so no length in them is ever allocated; the limit is a backstop.
fn config() -> impl Config {
    standard().with_little_endian().with_variable_int_encoding().with_limit::<{ 1 << 30 }>()
}

pub(super) fn put(out: &mut Vec<u8>, record: impl Encode) {
    bincode::encode_into_std_write(record, out, config()).expect("a vector accepts every write");
}

pub(super) fn take<'a, T: BorrowDecode<'a, ()>>(bytes: &mut &'a [u8]) -> Decoded<T> {
    let (record, length) = bincode::borrow_decode_from_slice(bytes, config())
        .map_err(|_| Malformed("a metadata record is unreadable"))?;
    *bytes = &bytes[length..];
    Ok(record)
}

pub(super) fn write(file: &mut Writer, model: Model, signature: &Signature) {
    let meta = Meta {
        variables: signature.variables as u32,
        model: model.to_byte(),
        is_projected: signature.is_projected,
    };
    file.section(Section::Meta, |out| put(out, meta));
    file.section(Section::Order, |out| {
        put_number(out, signature.order.len() as u32);
        let mut previous = 0;
        for var in signature.order.top_down() {
            let step = var.number() as i32 - std::mem::replace(&mut previous, var.number() as i32);
            put_difference(out, step);
        }
    });
    if signature.names.iter().len() > 0 {
        file.section(Section::Names, |out| {
            signature.names.iter().for_each(|(var, name)| put(out, (var.number(), name)))
        });
    }
    if signature.names.are_primary {
        file.section(Section::PrimaryNames, |_| {});
    }
    if signature.names.aliases().len() > 0 {
        file.section(Section::Aliases, |out| {
            for (lit, name) in signature.names.aliases() {
                put(out, (lit.var().number(), lit.is_positive(), name));
            }
        });
    }
    if signature.names.attributes().next().is_some() {
        file.section(Section::Attributes, |out| features::write_attributes(out, &signature.names));
    }
    if let Some(model) = &signature.feature_model {
        file.section(Section::Features, |out| features::write_model(out, model));
    }
    if let Some(weights) = &signature.weights {
        file.section(Section::Weights, |out| {
            for (var, pair) in weights.iter() {
                put(out, (var.number(), pair.each_ref().map(fraction_bytes)));
            }
        });
    }
    if let Some(weights) = signature.weights.as_ref().filter(|weights| weights.is_complex()) {
        file.section(Section::Imaginary, |out| {
            put(out, fraction_bytes(&weights.complex_factor().im));
            for (var, pair) in
                weights.iter().filter_map(|(var, _)| Some((var, weights.imaginary_pair(var)?)))
            {
                put(out, (var.number(), pair.each_ref().map(fraction_bytes)));
            }
        });
    }
    if let Some(costs) = &signature.costs {
        file.section(Section::Costs, |out| {
            costs.to_minimise().iter().for_each(|(lit, cost)| {
                put(out, (lit.var().number(), lit.is_positive(), fraction_bytes(cost)))
            })
        });
        if costs.is_maximised() {
            file.section(Section::Maximised, |_| {});
        }
    }
    if let Some(hidden) = &signature.hidden {
        file.section(Section::Hidden, |out| hidden.iter().for_each(|var| put(out, var.number())));
    }
    if let Some(task) = &signature.unknown_task {
        file.section(Section::Task, |out| out.extend(task.bytes()));
    }
    let factor = total_factor(&BigUint::one(), signature.weights.as_ref());
    if !factor.is_one() || !signature.multiplier.is_one() {
        file.section(Section::Factors, |out| {
            put(out, (signature.multiplier.to_bytes_le(), fraction_bytes(&factor)))
        });
    }
}

pub(super) fn fraction_bytes(fraction: &BigRational) -> (Vec<u8>, Vec<u8>) {
    (fraction.numer().to_signed_bytes_le(), fraction.denom().to_signed_bytes_le())
}

/// With the added variables, which the order may have too.
pub(super) fn read(sections: &Sections<'_>) -> Decoded<(Model, Signature, Vec<Definition>)> {
    let mut bytes = sections.required(Section::Meta)?;
    let Meta { variables, model, is_projected } = take(&mut bytes)?;
    Bytes(bytes).end()?;
    ensure(variables <= Var::MAX_NUMBER, "the number of variables is past the limit")?;
    let model = Model::from_byte(model).ok_or(Malformed("the alphabet is no model"))?;
    let added = sections
        .optional(Section::Added)
        .map_or(Ok(Vec::new()), |bytes| read_added(bytes, variables as usize))?;
    let up_to = |highest: u32| {
        move |number| {
            Var::try_new(number)
                .filter(|_| number <= highest)
                .ok_or(Malformed("a variable is out of range"))
        }
    };
    let variable = up_to(variables);

    let order = read_order(
        Bytes(sections.required(Section::Order)?),
        up_to(variables + added.len() as u32),
    )?;

    let mut names = Names::default();
    names.are_primary = sections.optional(Section::PrimaryNames).is_some();
    let mut bytes = sections.optional(Section::Names).unwrap_or_default();
    while !bytes.is_empty() {
        let (number, name): (u32, &str) = take(&mut bytes)?;
        names.set(variable(number)?, name);
    }

    let mut bytes = sections.optional(Section::Aliases).unwrap_or_default();
    while !bytes.is_empty() {
        let (number, value, name): (u32, bool, &str) = take(&mut bytes)?;
        names.add_alias(variable(number)?.lit(value), name);
    }
    features::read_attributes(
        sections.optional(Section::Attributes).unwrap_or_default(),
        variable,
        &mut names,
    )?;
    let feature_model = sections
        .optional(Section::Features)
        .map(|bytes| features::read_model(bytes, variables))
        .transpose()?;
    let weights = sections.optional(Section::Weights).map(|mut bytes| {
        let mut weights = Weights::default();
        while !bytes.is_empty() {
            let (number, negative, positive): (u32, Fraction, Fraction) = take(&mut bytes)?;
            weights.set_pair(variable(number)?, [fraction(negative)?, fraction(positive)?]);
        }
        Ok(weights)
    });
    let (mut weights, mut multiplier) = (weights.transpose()?, BigUint::one());
    if let Some(mut bytes) = sections.optional(Section::Factors) {
        let (whole, factor): (&[u8], Fraction) = take(&mut bytes)?;
        Bytes(bytes).end()?;
        multiplier = BigUint::from_bytes_le(whole);
        match (&mut weights, fraction(factor)?) {
            (Some(weights), factor) => weights.set_factor(factor),
            (None, factor) => {
                ensure(factor.is_one(), "there is a factor for weights, but no weights")?
            }
        }
    }
    if let Some(mut bytes) = sections.optional(Section::Imaginary) {
        let weights =
            weights.as_mut().ok_or(Malformed("there are imaginary parts, but no weights"))?;
        weights.set_complex_factor(Complex::new(
            weights.factor().clone(),
            fraction(take(&mut bytes)?)?,
        ));
        while !bytes.is_empty() {
            let (number, negative, positive): (u32, Fraction, Fraction) = take(&mut bytes)?;
            for (part, value) in [(negative, false), (positive, true)] {
                let lit = variable(number)?.lit(value);
                weights.set_complex(lit, Complex::new(weights.get(lit), fraction(part)?));
            }
        }
    }
    let costs = sections.optional(Section::Costs).map(|mut bytes| {
        let mut costs = Costs::default();
        while !bytes.is_empty() {
            let (number, value, cost): (u32, bool, Fraction) = take(&mut bytes)?;
            costs.set(variable(number)?.lit(value), fraction(cost)?);
        }
        Ok(if sections.optional(Section::Maximised).is_some() { costs.mirrored() } else { costs })
    });
    let costs = costs.transpose()?;
    let hidden = sections.optional(Section::Hidden).map(|mut bytes| {
        let mut hidden = Vec::new();
        while !bytes.is_empty() {
            hidden.push(variable(take(&mut bytes)?)?);
        }
        ensure(hidden.is_sorted(), "the hidden variables do not rise").map(|()| hidden)
    });
    let is_word = |task: &&str| !task.contains(char::is_whitespace);
    let unknown_task = sections.optional(Section::Task).map(|bytes| {
        let task = std::str::from_utf8(bytes).ok().filter(is_word);
        task.map(str::to_owned).ok_or(Malformed("the task is not one word"))
    });
    let (variables, unknown_task) = (variables as usize, unknown_task.transpose()?);
    Ok((
        model,
        Signature {
            order,
            variables,
            is_projected,
            hidden: hidden.transpose()?,
            names,
            feature_model: feature_model.map(Into::into),
            weights,
            costs,
            multiplier,
            unknown_task,
            parts: sections.optional(Section::Parts).map(read_parts).transpose()?,
        },
        added,
    ))
}

fn read_order(mut bytes: Bytes<'_>, variable: impl Fn(u32) -> Decoded<Var>) -> Decoded<Order> {
    let mut number = 0u32;
    let top_down = (0..bytes.length(1)?).map(|_| {
        number = number.wrapping_add_signed(bytes.difference()?);
        variable(number)
    });
    let top_down = top_down.collect::<Decoded<_>>()?;
    bytes.end()?;
    Order::new(top_down).map_err(|_| Malformed("the order repeats a variable"))
}

pub(super) fn fraction((numerator, denominator): Fraction<'_>) -> Decoded<BigRational> {
    let denominator = BigInt::from_signed_bytes_le(denominator);
    ensure(denominator.sign() == Sign::Plus, "a weight's denominator is not positive")?;
    Ok(BigRational::new_raw(BigInt::from_signed_bytes_le(numerator), denominator))
}

const RELATIONS: [Relation; 3] = [Relation::AtMost, Relation::AtLeast, Relation::Exactly];

pub(super) fn write_linears(out: &mut Vec<u8>, linears: &[Linear]) {
    for linear in linears {
        let relation =
            RELATIONS.iter().position(|&own| own == linear.relation()).expect("all are listed");
        put(
            out,
            (relation as u8, linear.bound().to_signed_bytes_le(), linear.terms().len() as u64),
        );
        for (coefficient, lit) in linear.terms() {
            put(out, (lit.var().number(), lit.is_positive(), coefficient.to_signed_bytes_le()));
        }
    }
}

pub(super) fn read_linears(mut bytes: &[u8], variables: usize) -> Decoded<Vec<Linear>> {
    let mut linears = Vec::new();
    while !bytes.is_empty() {
        let (relation, bound, length): (u8, &[u8], u64) = take(&mut bytes)?;
        let relation =
            *RELATIONS.get(usize::from(relation)).ok_or(Malformed("a relation is unknown"))?;
        let term = |_| {
            let (number, value, coefficient): (u32, bool, &[u8]) = take(&mut bytes)?;
            let var = Var::try_new(number)
                .filter(|var| var.index() < variables)
                .ok_or(Malformed("a variable is out of range"))?;
            Ok((BigInt::from_signed_bytes_le(coefficient), var.lit(value)))
        };
        let terms = (0..length).map(term).collect::<Decoded<Vec<_>>>()?;
        linears.push(Linear::new(terms, relation, BigInt::from_signed_bytes_le(bound)));
    }
    Ok(linears)
}

pub(super) fn write_parts(out: &mut Vec<u8>, parts: &PartSet) {
    [parts.of, parts.split].iter().chain(&parts.numbers).for_each(|&number| put(out, number));
}

fn read_parts(mut bytes: &[u8]) -> Decoded<PartSet> {
    let mut parts =
        PartSet { of: take(&mut bytes)?, split: take(&mut bytes)?, numbers: Default::default() };
    while !bytes.is_empty() {
        let number = take(&mut bytes)?;
        ensure((1..=parts.of).contains(&number), "a part's number is out of range")?;
        parts.numbers.insert(number);
    }
    Ok(parts)
}

pub(super) fn write_root_names(out: &mut Vec<u8>, names: &[String]) {
    names.iter().for_each(|name| put(out, name));
}

pub(super) fn read_root_names(mut bytes: &[u8]) -> Decoded<Vec<String>> {
    std::iter::from_fn(|| (!bytes.is_empty()).then(|| take::<&str>(&mut bytes).map(String::from)))
        .collect()
}
