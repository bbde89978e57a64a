//! Formulas as Prolog goals over the user's terms.
//!
//! A tag is never shown as a number. The formula is split on it instead, and the cases that leave
//! the same rest are written together: `(Mode = idle ; Mode = busy), Coins >= 0`.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::goals::Goals;
use super::names::Names;
use super::sides::{Sides, Sign, remainder};
use crate::horn::{Case, Cases, Form, Layout, Measure, Named};
use crate::logic::{
    Formula, Linear, Node, Number, Relation, Substitution, Value, Var, deeper, tidy,
};
use crate::syntax::prolog::number_text;

/// A formula that needs more goals than this is not written.
const MOST_GOALS: usize = 300_000;
/// Tags with more combinations than this are split where they occur, not once for the formula.
const MOST_COMBINATIONS: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// For people and witnesses: `length(Ys) = 2*length(Xs)`.
    Reading,
    /// For the interpreter: `length(Xs, LengthXs), ...`.
    Loading,
}

/// The formula is too large to write without its sharing.
pub struct TooLarge;

/// A term whose case is not known yet.
#[derive(Clone)]
struct Choice {
    name: String,
    cases: Arc<Cases>,
    vars: Vec<Var>,
}

/// How the variables that formulas may use are written.
#[derive(Clone)]
pub struct Scope {
    purpose: Purpose,
    /// Whether `member/2` is the library's.
    pub has_member: bool,
    /// Whether a disjunction keeps its form, and is not split on its tags as a whole.
    by_disjuncts: bool,
    names: Names,
    texts: FxHashMap<Var, String>,
    /// For each variable that stands for a part of one, its choice.
    choices: FxHashMap<Var, Arc<Choice>>,
    /// When loading: the goals that compute the measures, which have not been written yet.
    measuring: Vec<(Var, String)>,
    goals: usize,
}

impl Scope {
    pub fn new(purpose: Purpose) -> Scope {
        Scope {
            purpose,
            has_member: true,
            by_disjuncts: false,
            names: Names::default(),
            texts: FxHashMap::default(),
            choices: FxHashMap::default(),
            measuring: Vec::new(),
            goals: 0,
        }
    }

    /// Brings arguments into scope and returns their texts. A structure is written out.
    pub fn arguments(&mut self, arguments: &[Named]) -> Vec<String> {
        let pattern = |named: &Named| self.pattern(&named.name, &named.layout, &named.vars);
        arguments.iter().map(pattern).collect()
    }

    /// Brings a clause's variables into scope.
    pub fn variables(&mut self, variables: &[Named]) {
        for named in variables {
            let name = self.names.variable(&named.name);
            self.introduce(name, &named.layout, &named.vars);
        }
    }

    fn pattern(&mut self, wish: &str, layout: &Layout, vars: &[Var]) -> String {
        match layout {
            Layout::Cases(cases) if !cases.is_tagged() => self.case(wish, &cases.cases[0], vars),
            _ => {
                let name = self.names.variable(wish);
                self.introduce(name.clone(), layout, vars);

                name
            }
        }
    }

    fn case(&mut self, wish: &str, case: &Case, vars: &[Var]) -> String {
        let parts = case.split(vars).map(|(part, vars)| {
            self.pattern(part.name.as_deref().unwrap_or(wish), &part.layout, vars)
        });
        case.form.written(&parts.collect::<Vec<_>>())
    }

    fn introduce(&mut self, name: String, layout: &Layout, vars: &[Var]) {
        for var in vars {
            self.choices.remove(var);
        }
        match layout {
            Layout::Scalar => drop(self.texts.insert(vars[0], name)),
            Layout::Cases(cases) => {
                let (cases, own) = (cases.clone(), vars.to_vec());
                let choice = Arc::new(Choice {
                    name,
                    cases,
                    vars: own,
                });
                self.choices
                    .extend(vars.iter().map(|&var| (var, choice.clone())));
            }
            Layout::Measured(measures) => {
                for (measure, &var) in measures.iter().zip(vars) {
                    let text = self.measure(measure, &name, var);
                    self.texts.insert(var, text);
                }
            }
        }
    }

    fn measure(&mut self, measure: &Measure, term: &str, var: Var) -> String {
        if self.purpose == Purpose::Reading || *measure != Measure::Length {
            return measure.of(term);
        }
        let result = self.names.variable(&format!("Length{term}"));
        self.measuring
            .push((var, format!("length({term}, {result})")));
        result
    }

    pub fn text(&mut self, var: Var) -> &str {
        let names = &mut self.names;
        self.texts
            .entry(var)
            .or_insert_with(|| names.fresh(&format!("T{}", var.index())))
    }

    /// The goals that say the same as a formula.
    pub fn goals(&mut self, formula: &Formula) -> Result<Goals, TooLarge> {
        if self.choices.is_empty() {
            return self.conjunction(formula);
        }
        let mut other = Scope {
            by_disjuncts: true,
            ..self.clone()
        };
        let both = [self.conjunction(formula), other.conjunction(formula)];
        both.into_iter()
            .flatten()
            .min_by_key(|goals| goals.line().len())
            .ok_or(TooLarge)
    }

    fn conjunction(&mut self, formula: &Formula) -> Result<Goals, TooLarge> {
        let mut goals = Vec::new();
        for (var, goal) in std::mem::take(&mut self.measuring) {
            goals.extend(
                formula
                    .mentions(|other| other == var)
                    .then_some(Goals::One(goal)),
            );
        }
        match self.choices.is_empty() {
            true => goals.push(self.signed(formula, true)?),
            false => {
                for (choices, parts) in self.groups(formula) {
                    goals.push(self.group(&choices, &Formula::and(parts))?);
                }
            }
        }
        Ok(Goals::all(goals))
    }

    fn choices_in(&self, formula: &Formula) -> Vec<Arc<Choice>> {
        let vars = formula.vars().into_iter();
        let mut found: Vec<_> = vars
            .filter_map(|var| self.choices.get(&var).cloned())
            .collect();
        found.dedup_by(|a, b| Arc::ptr_eq(a, b));
        found
    }

    /// The conjuncts, with those that share a choice together. Those that have none come last.
    fn groups(&self, formula: &Formula) -> Vec<(Vec<Arc<Choice>>, Vec<Formula>)> {
        let mut groups: Vec<(Vec<Arc<Choice>>, Vec<Formula>)> = Vec::new();
        let mut plain = Vec::new();
        for part in formula.conjuncts() {
            let mut choices = self.choices_in(&part);
            if choices.is_empty() || self.same_atom(&part).is_some() {
                plain.push(part);
                continue;
            }
            let own = choices.clone();
            let overlaps = |group: &mut (Vec<Arc<Choice>>, _)| {
                group
                    .0
                    .iter()
                    .any(|a| own.iter().any(|b| Arc::ptr_eq(a, b)))
            };
            let mut parts = Vec::new();
            for (others, earlier) in groups.extract_if(.., overlaps) {
                choices.extend(others);
                parts.extend(earlier);
            }
            parts.push(part);
            choices.sort_by_key(|choice| choice.vars[0]);
            choices.dedup_by(|a, b| Arc::ptr_eq(a, b));
            groups.push((choices, parts));
        }
        groups.sort_by_key(|group| group.0[0].vars[0]);
        groups.push((Vec::new(), plain));
        groups
    }

    fn group(&mut self, choices: &[Arc<Choice>], formula: &Formula) -> Result<Goals, TooLarge> {
        let counts = choices.iter().map(|choice| choice.cases.cases.len());
        let by_disjuncts = self.by_disjuncts;
        let is_few =
            choices.len() == 1 || counts.fold(1, usize::saturating_mul) <= MOST_COMBINATIONS;
        let mut each = |parts: &[Formula]| -> Result<Vec<Goals>, TooLarge> {
            deeper(|| parts.iter().map(|part| self.conjunction(part)).collect())
        };
        match (choices, formula.node()) {
            ([_, _, ..], Node::Or(parts)) if by_disjuncts || !is_few => each(parts).map(Goals::any),
            ([_, ..], Node::And(parts)) if !is_few => each(parts).map(Goals::all),
            ([first, ..], _) if is_few => self.split(first, formula),
            _ => self.signed(formula, true),
        }
    }

    /// `X = Y` or `dif(X, Y)`, if the formula says that of two atoms.
    fn same_atom(&self, formula: &Formula) -> Option<Goals> {
        let (atom, truth) = formula.unsigned();
        let comparison = atom
            .as_comparison()
            .filter(|c| c.relation == Relation::Eq)?;
        let Sides { left, right, .. } = comparison.into();
        let (left, right) = (
            self.choices.get(&left.as_var()?)?,
            self.choices.get(&right.as_var()?)?,
        );
        let alike = Arc::ptr_eq(&left.cases, &right.cases) && left.vars.len() == 1;
        (alike && left.cases.is_tagged()).then(|| match truth {
            true => Goals::One(format!("{} = {}", left.name, right.name)),
            false => Goals::One(format!("dif({}, {})", left.name, right.name)),
        })
    }

    fn split(&mut self, choice: &Arc<Choice>, formula: &Formula) -> Result<Goals, TooLarge> {
        let mut atoms: IndexMap<Goals, Vec<String>> = IndexMap::new();
        let mut others = Vec::new();
        // Branches may use the same names, but what is conjoined with them may not.
        let (before, mut after) = (self.names.clone(), self.names.clone());
        for (tag, case) in choice.cases.cases.iter().enumerate() {
            self.spend(1)?;
            let rest = Formula::and(tidy(choice.fixing(tag).apply(formula).conjuncts()));
            if rest.is_false() {
                continue;
            }
            self.names = before.clone();
            let pattern = self.case(&choice.name, case, &choice.vars);
            let goals = deeper(|| self.conjunction(&rest))?;
            after.absorb(&self.names);
            self.choices
                .extend(choice.vars.iter().map(|&var| (var, choice.clone())));
            let shape = match case.form {
                _ if goals == Goals::Any(Vec::new()) => continue,
                _ if case.parts.is_empty() => {
                    atoms.entry(goals).or_default().push(pattern);
                    continue;
                }
                Form::Number => format!("number({0}), {0} = {pattern}", choice.name),
                _ => format!("{} = {pattern}", choice.name),
            };
            others.push(Goals::all(vec![Goals::One(shape), goals]));
        }
        self.names = after;
        let (purpose, has_member) = (self.purpose, self.has_member);
        let branches = atoms.into_iter().map(|(goals, patterns)| {
            let name = &choice.name;
            let is = |pattern| Goals::One(format!("{name} = {pattern}"));
            let cases = || choice.cases.cases.iter();
            let is_in =
                |case: &Case| case.parts.is_empty() && patterns.contains(&case.form.written(&[]));
            let mut others = cases()
                .filter(|case| matches!(case.form, Form::Other(_)))
                .map(is_in);
            // Only a witness must tell the atoms that stand for all others apart.
            let is_complement = match purpose {
                Purpose::Loading => others.any(|is_in| is_in),
                Purpose::Reading => {
                    others.next() == Some(true)
                        && others.all(|is_in| is_in)
                        && choice.vars.len() == 1
                }
            };
            let shape = match patterns.len() {
                count if count == choice.cases.cases.len() => return goals,
                _ if is_complement => {
                    let excluded = cases().filter(|case| {
                        matches!(case.form, Form::Named(_)) && case.parts.is_empty() && !is_in(case)
                    });
                    Goals::all(
                        excluded
                            .map(|case| {
                                Goals::One(format!("dif({name}, {})", case.form.written(&[])))
                            })
                            .collect(),
                    )
                }
                count if count < 3 || !has_member => Goals::any(patterns.iter().map(is).collect()),
                _ => Goals::One(format!("member({name}, [{}])", patterns.join(", "))),
            };
            Goals::all(vec![shape, goals])
        });
        Ok(Goals::any(branches.chain(others).collect()))
    }

    fn spend(&mut self, goals: usize) -> Result<(), TooLarge> {
        self.goals += goals;
        if self.goals > MOST_GOALS {
            Err(TooLarge)
        } else {
            Ok(())
        }
    }

    /// The formula or its negation, with the negation pushed into the comparisons.
    fn signed(&mut self, formula: &Formula, truth: bool) -> Result<Goals, TooLarge> {
        self.spend(1)?;
        let mut each = |parts: &[(&Formula, bool)]| -> Result<Vec<Goals>, TooLarge> {
            deeper(|| {
                parts
                    .iter()
                    .map(|&(part, truth)| self.signed(part, truth))
                    .collect()
            })
        };
        Ok(match (formula.node(), truth) {
            (Node::Not(inner), _) => self.signed(inner, !truth)?,
            (Node::And(parts), true) | (Node::Or(parts), false) => Goals::all(each(
                &parts.iter().map(|part| (part, truth)).collect::<Vec<_>>(),
            )?),
            (Node::And(parts), false) | (Node::Or(parts), true) => Goals::any(each(
                &parts.iter().map(|part| (part, truth)).collect::<Vec<_>>(),
            )?),
            (Node::Iff([left, right]), _) => Goals::any(vec![
                Goals::all(each(&[(left, true), (right, truth)])?),
                Goals::all(each(&[(left, false), (right, !truth)])?),
            ]),
            (Node::Ite([condition, then, otherwise]), _) => Goals::any(vec![
                Goals::all(each(&[(condition, true), (then, truth)])?),
                Goals::all(each(&[(condition, false), (otherwise, truth)])?),
            ]),
            _ => self.literal(&formula.clone().with_sign(truth))?,
        })
    }

    fn literal(&mut self, literal: &Formula) -> Result<Goals, TooLarge> {
        if !self.choices.is_empty()
            && let Some(choice) = self.choices_in(literal).first()
        {
            return self
                .same_atom(literal)
                .map_or_else(|| self.split(choice, literal), Ok);
        }
        let (atom, truth) = literal.unsigned();
        Ok(Goals::One(match atom.node() {
            // Prolog has no Booleans. As these only ever occur positively, other values do no harm.
            Node::Var(var) => format!("{} = {}", self.text(*var), u8::from(truth)),
            Node::Compare(comparison) => {
                let Sides { left, sign, right } = comparison.into();
                let (left, right) = (self.term(&left), self.term(&right));
                // Beside `=`, `A - B` could be taken for a pair.
                let plain = self.purpose == Purpose::Reading
                    || !(left.contains(' ') || right.contains(" - "));
                let sign = match sign {
                    Sign::Equal if !truth => "=\\=",
                    Sign::Equal if plain => "=",
                    Sign::Equal => "=:=",
                    Sign::AtMost => "=<",
                    Sign::Less => "<",
                    Sign::AtLeast => ">=",
                    Sign::Greater => ">",
                };
                format!("{left} {sign} {right}")
            }
            Node::Divides(modulus, term) => {
                let (term, rest) = remainder(modulus, term);
                let text = self.term(&term);
                let text = if term.as_var().is_some() {
                    text
                } else {
                    format!("({text})")
                };
                format!(
                    "{text} mod {modulus} {} {rest}",
                    if truth { "=:=" } else { "=\\=" }
                )
            }
            _ if literal.is_true() => return Ok(Goals::All(Vec::new())),
            _ => return Ok(Goals::Any(Vec::new())),
        }))
    }

    pub fn term(&mut self, term: &Linear) -> String {
        let mut text = String::new();
        let mut add = |k: &Number, name: Option<&str>| {
            text.push_str(match (text.is_empty(), k.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            });
            text.push_str(&match name {
                Some(name) if k.is_unit() => name.into(),
                Some(name) => format!("{}*{name}", number_text(&k.abs())),
                None => number_text(&k.abs()),
            });
        };
        for (var, k) in term.terms() {
            add(k, Some(self.text(*var)));
        }
        if !term.constant().is_zero() || term.terms().is_empty() {
            add(term.constant(), None);
        }
        text
    }
}

impl Choice {
    /// What is known of the variables once the term has the given case.
    fn fixing(&self, tag: usize) -> Substitution {
        let mut known = Substitution::default();
        let case = &self.cases.cases[tag];
        let own =
            case.offset..case.offset + case.parts.iter().map(|p| p.layout.width()).sum::<usize>();
        for (offset, &var) in self
            .vars
            .iter()
            .enumerate()
            .filter(|(offset, _)| !own.contains(offset))
        {
            known.set_term(var, Linear::from(if offset == 0 { tag as i64 } else { 0 }));
        }
        known
    }
}

/// The term that has the given values. One that is known only by its measures shows those.
/// A value may come with what each round of a loop adds to it.
pub fn term(layout: &Layout, values: &[(Value, Number)]) -> String {
    let text = |(value, change): &(Value, Number)| match value {
        Value::Number(first) if change.is_zero() => number_text(first),
        Value::Number(first) => {
            let sign = if change.is_negative() { '-' } else { '+' };
            format!(
                "{} {sign} {}*Round",
                number_text(first),
                number_text(&change.abs())
            )
        }
        Value::Bool(truth) => u8::from(*truth).to_string(),
    };
    match layout {
        Layout::Scalar => text(&values[0]),
        Layout::Cases(cases) => {
            let tag = match values.first() {
                Some((Value::Number(tag), _)) if cases.is_tagged() => tag.to_i64(),
                _ => Some(0),
            };
            let Some(case) = tag.and_then(|tag| cases.cases.get(usize::try_from(tag).ok()?)) else {
                return "_".into();
            };
            let parts = case
                .split(values)
                .map(|(part, values)| term(&part.layout, values));
            case.form.written(&parts.collect::<Vec<_>>())
        }
        Layout::Measured(measures) => {
            let each = measures
                .iter()
                .zip(values)
                .map(|(measure, value)| match measure {
                    Measure::Count(atom) => format!("{} of {atom}", text(value)),
                    _ => format!("{} {}", measure.name(), text(value)),
                });
            format!("<{}>", each.collect::<Vec<_>>().join(", "))
        }
    }
}

/// `name(a, b)`, or the bare atom if there are no arguments.
pub fn application(name: &str, arguments: &[String]) -> String {
    use crate::syntax::prolog::{atom_text, functor_text};
    match arguments {
        [] => atom_text(name).into(),
        _ => format!("{}({})", functor_text(name), arguments.join(", ")),
    }
}
