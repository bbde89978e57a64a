//! Formulas and values in SMT-LIB. What a formula shares is bound by `let`, and written once.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::names::Names;
use super::sides::{Sides, Sign, remainder};
use crate::encode::smtlib::sort_name;
use crate::horn::Named;
use crate::logic::{Formula, Linear, Node, Number, Sort, Value, Var, deeper};
use crate::syntax::smtlib::quoted;

/// Names that the text we write relies on, or that solvers refuse to have declared.
pub const BUILT_IN: [&str; 36] = [
    "true", "false", "not", "and", "or", "xor", "=>", "=", "distinct", "ite", "+", "-", "*", "/",
    "div", "mod", "rem", "abs", "<", "<=", ">", ">=", "to_real", "to_int", "is_int", "select",
    "store", "iff", "implies", "if", "^", "let", "forall", "exists", "as", "!",
];

/// The symbols of the variables that formulas may use.
pub struct Scope<'t> {
    symbols: FxHashMap<Var, String>,
    names: Names,
    /// Whether a name is that of something else, which a variable must not hide.
    is_taken: &'t dyn Fn(&str) -> bool,
}

impl<'t> Scope<'t> {
    pub fn new(variables: &[Named], is_taken: &'t dyn Fn(&str) -> bool) -> Self {
        let mut scope = Scope {
            symbols: FxHashMap::default(),
            names: Names::default(),
            is_taken,
        };
        for named in variables {
            for &var in &named.vars {
                let symbol = scope.fresh(&named.name);
                scope.symbols.entry(var).or_insert(symbol);
            }
        }
        scope
    }

    fn fresh(&mut self, wish: &str) -> String {
        loop {
            let name = self.names.fresh(wish);
            if !BUILT_IN.contains(&name.as_str()) && !(self.is_taken)(&name) {
                return quoted(&name);
            }
        }
    }

    pub fn symbol(&mut self, var: Var) -> &str {
        if !self.symbols.contains_key(&var) {
            let symbol = self.fresh(&format!("t!{}", var.index()));
            self.symbols.insert(var, symbol);
        }
        &self.symbols[&var]
    }

    /// `((x Int) (y Real))`.
    pub fn binders(&mut self, vars: &[Var]) -> String {
        let binder = |&var: &Var| format!("({} {})", self.symbol(var), sort_name(var.sort()));
        format!(
            "({})",
            vars.iter().map(binder).collect::<Vec<_>>().join(" ")
        )
    }

    pub fn term(&mut self, term: &Linear, sort: Sort) -> String {
        let mut summands = Vec::new();
        for (var, k) in term.terms() {
            let symbol = self.symbol(*var);
            let symbol = match var.sort() == sort {
                true => symbol.into(),
                false => format!("(to_real {symbol})"),
            };
            summands.push(match *k == Number::ONE {
                true => symbol,
                false => format!("(* {} {symbol})", number(k, sort)),
            });
        }
        let constant = term.constant();
        if constant.is_positive() || summands.is_empty() {
            summands.push(number(constant, sort));
        }
        let sum = match &summands[..] {
            [only] => only.clone(),
            _ => format!("(+ {})", summands.join(" ")),
        };
        match constant.is_negative() && !term.terms().is_empty() {
            true => format!("(- {sum} {})", number(&constant.abs(), sort)),
            false => sum,
        }
    }

    pub fn formula(&mut self, formula: &Formula) -> String {
        let mut writer = Writer {
            scope: self,
            text: String::new(),
            bound: FxHashMap::default(),
        };
        let shared = shared_parts(formula);
        for part in &shared {
            let name = writer.scope.fresh("a!");
            let _ = write!(writer.text, "(let (({name} ");
            writer.formula(part);
            writer.text.push_str(")) ");
            writer.bound.insert(part.clone(), name);
        }
        writer.formula(formula);
        writer.text + &")".repeat(shared.len())
    }
}

/// The compound parts that occur more than once, each after those inside it.
pub fn shared_parts(formula: &Formula) -> Vec<Formula> {
    fn visit(formula: &Formula, uses: &mut FxHashMap<Formula, usize>, order: &mut Vec<Formula>) {
        match formula.children() {
            [] => {}
            [inner] => visit(inner, uses, order),
            parts => {
                let count = uses.entry(formula.clone()).or_default();
                *count += 1;
                if *count == 1 {
                    deeper(|| parts.iter().for_each(|part| visit(part, uses, order)));
                    order.push(formula.clone());
                }
            }
        }
    }
    let (mut uses, mut order) = (FxHashMap::default(), Vec::new());
    visit(formula, &mut uses, &mut order);
    order.retain(|part| uses[part] > 1);
    order
}

struct Writer<'a, 't> {
    scope: &'a mut Scope<'t>,
    text: String,
    bound: FxHashMap<Formula, String>,
}

impl Writer<'_, '_> {
    fn formula(&mut self, formula: &Formula) {
        if let Some(name) = self.bound.get(formula) {
            return self.text.push_str(name);
        }
        let connective = match formula.node() {
            Node::Constant(truth) => return self.text.push_str(&truth.to_string()),
            Node::Var(var) => return self.text.push_str(self.scope.symbol(*var)),
            Node::Compare(comparison) => {
                let whole = comparison.term.is_over_integers();
                let sort = if whole { Sort::Int } else { Sort::Real };
                let Sides { left, sign, right } = comparison.into();
                let sign = match sign {
                    Sign::Equal => "=",
                    Sign::AtMost => "<=",
                    Sign::Less => "<",
                    Sign::AtLeast => ">=",
                    Sign::Greater => ">",
                };
                let (left, right) = (self.scope.term(&left, sort), self.scope.term(&right, sort));
                return self.text.push_str(&format!("({sign} {left} {right})"));
            }
            Node::Divides(modulus, term) => {
                let (term, rest) = remainder(modulus, term);
                let term = self.scope.term(&term, Sort::Int);
                let test = |part: &Number| format!("(= (mod {term} {part}) {})", rest.modulo(part));
                return self.text.push_str(&match &coprime_parts(modulus)[..] {
                    parts @ [_, _, ..] => {
                        format!("(and {})", Vec::from_iter(parts.iter().map(test)).join(" "))
                    }
                    _ => test(modulus),
                });
            }
            Node::Not(_) => "(not",
            Node::And(_) => "(and",
            Node::Or(_) => "(or",
            Node::Iff(_) => "(=",
            Node::Ite(_) => "(ite",
        };
        self.text.push_str(connective);
        for part in formula.children() {
            self.text.push(' ');
            deeper(|| self.formula(part));
        }
        self.text.push(')');
    }
}

fn number(value: &Number, sort: Sort) -> String {
    match sort {
        _ if value.is_negative() => format!("(- {})", number(&value.abs(), sort)),
        _ if !value.is_integer() => {
            format!("(/ {}.0 {}.0)", value.numerator(), value.denominator())
        }
        Sort::Real => format!("{value}.0"),
        Sort::Int | Sort::Bool => value.to_string(),
    }
}

/// A value, with what each round of a loop adds to it.
pub fn value((value, change): &(Value, Number), sort: Sort) -> String {
    match value {
        Value::Bool(truth) => truth.to_string(),
        Value::Number(first) if change.is_zero() || sort == Sort::Bool => number(first, sort),
        Value::Number(first) => {
            let (first, change) = (number(first, sort), number(change, sort));
            format!("(+ {first} (* {change} round))")
        }
    }
}

/// `(name a b)`, or the bare symbol if there are no arguments.
pub fn application(symbol: &str, arguments: &[String]) -> String {
    match arguments {
        [] => symbol.into(),
        _ => format!("({symbol} {})", arguments.join(" ")),
    }
}

/// Z3 often cannot show that a multiple of 2 and of 3 is one of 6, so each is stated apart.
fn coprime_parts(modulus: &Number) -> Vec<Number> {
    let (mut rest, mut parts) = (modulus.clone(), Vec::new());
    for prime in [2, 3, 5, 7, 11, 13].map(Number::from) {
        let mut power = Number::ONE;
        while rest.modulo(&prime).is_zero() {
            (rest, power) = (rest / &prime, power * &prime);
        }
        parts.push(power);
    }
    parts.push(rest);
    parts.retain(|part| *part != Number::ONE);
    parts
}

#[test]
fn a_modulus_is_split_into_coprime_parts() {
    let parts = coprime_parts(&Number::from(4 * 9 * 17 * 19));
    assert_eq!(parts, [4, 9, 17 * 19].map(Number::from));
}
