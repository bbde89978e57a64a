//! Type inference by unification (after Bruynooghe, Gallagher and Van Humbeeck's well-typings).
//!
//! Positions that a term can flow between share a type, and a type is the functors that are written
//! in any of them. No derivation ever puts another functor there. A variable that stays unbound can
//! be given any value of its type, unless it must differ from something: see
//! [`super::fresh_constants`].

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::arithmetic::{may_be_fraction, may_have_a_value};
use super::rule::{Condition, Functor, Kind, Order, Rule, Rules, decompose};
use crate::budget::{Budget, Stop};
use crate::horn::PredicateId;
use crate::logic::Sort;
use crate::program::core::TermKind as Test;
use crate::syntax::Span;
use crate::syntax::prolog::{Name, Term};

/// A list with more cells than this is measured, even if its length is bounded.
const LONGEST_EXACT_LIST: usize = 16;
/// The order of a functor that the program never writes.
const UNMENTIONED: usize = usize::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(pub usize);

#[derive(Clone, Debug, Default)]
pub struct Type {
    pub has_numbers: bool,
    /// Whether a number is written here, or made by `is`, or tested for.
    pub gets_numbers: bool,
    /// Whether `is` may put a fraction here, although the program's unknowns are integers.
    pub has_fractions: bool,
    pub functors: IndexMap<Functor, Alternative, FxBuildHasher>,
    /// How many of its last functors are atoms that the program never mentions.
    pub others: usize,
}

#[derive(Clone, Debug)]
pub struct Alternative {
    pub parts: Vec<TypeId>,
    /// A variable that was written as each part.
    pub names: Vec<Option<Name>>,
    /// When it was first met.
    order: usize,
}

impl Alternative {
    pub fn is_mentioned(&self) -> bool {
        self.order != UNMENTIONED
    }
}

#[derive(Clone, Debug, Default)]
pub struct Types {
    types: Vec<Type>,
    parents: Vec<usize>,
    /// The index of the type of each relation's first argument, and of each rule's first variable.
    relations: Vec<usize>,
    rules: Vec<usize>,
    met: usize,
    /// The equations beside an expression that may unify, each by its rule's first variable.
    as_data: FxHashSet<(usize, Span)>,
    /// Whether any type has.
    pub has_fractions: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Input {
    /// Clauses as they were written, whose long lists are made recursive.
    Program,
    /// The conditions of one derivation, with values in place of some variables.
    Instance,
}

impl Types {
    pub fn infer(rules: &Rules, input: Input, budget: &Budget) -> Result<Types, Stop> {
        let mut types = Types::default();
        for relation in &rules.relations {
            let first = types.reserve(relation.parameters.len());
            types.relations.push(first);
        }
        for (index, rule) in rules.rules.iter().enumerate() {
            if index % 64 == 0 {
                budget.check()?;
            }
            let first = types.reserve(rule.variables.len());
            types.rules.push(first);
            types.note_rule(rule, first);
        }
        while input == Input::Program && (types.note_data_beside(rules) | types.fold_lists()) {
            budget.check()?;
        }
        for index in 0..types.types.len() {
            types.parents[index] = types.find(TypeId(index)).0;
        }
        for found in types.types.iter_mut().filter(|found| !found.is_scalar()) {
            found
                .functors
                .sort_by_cached_key(|_, alternative| alternative.order);
            let parts = found
                .functors
                .values_mut()
                .flat_map(|alternative| &mut alternative.parts);
            parts.for_each(|part| part.0 = types.parents[part.0]);
            for (functor, alternative) in &mut found.functors {
                if let Functor::Compound(name, arity) = functor
                    && let Some(names) = rules.vocabulary.named(name.clone(), *arity)
                {
                    alternative.names = names.to_vec();
                }
            }
        }
        if rules.numbers == Sort::Int {
            types.has_fractions = types.types.iter().any(|found| found.has_fractions);
            types.find_fractions(rules, input, budget)?;
        } else {
            types
                .types
                .iter_mut()
                .for_each(|found| found.has_fractions = false);
        }
        Ok(types)
    }

    fn find_fractions(&mut self, rules: &Rules, input: Input, budget: &Budget) -> Result<(), Stop> {
        let (mut pending, mut given, mut asked) = (Vec::new(), Vec::new(), Vec::new());
        for (index, rule) in rules
            .rules
            .iter()
            .enumerate()
            .filter(|_| input == Input::Program)
        {
            let results = rule
                .opaque_goals()
                .flat_map(|goal| goal.numbers.iter().chain(&goal.terms));
            pending.extend(results.map(|&var| self.variable(index, var)));
            let ground = rule.opaque_goals().flat_map(|goal| &goal.given);
            given.extend(ground.map(|&var| self.variable(index, var)));
            if rule.head.relation == PredicateId::GOAL {
                asked.extend((0..rule.variables.len()).map(|var| self.variable(index, var)));
            }
        }
        // A goal that is not modelled may return any number, also one that the property supplies.
        if !given.is_empty() {
            pending.extend(self.within(given).intersection(&self.within(asked)));
        }
        for id in self.within(pending) {
            (self.types[id.0].has_fractions, self.has_fractions) = (true, true);
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            budget.check()?;
            for (index, rule) in rules.rules.iter().enumerate() {
                for condition in rule.subconditions() {
                    let Kind::Compare(
                        order @ (Order::Becomes | Order::Beside | Order::Equal),
                        [left, right],
                        _,
                    ) = &condition.kind
                    else {
                        continue;
                    };
                    let directions = [(left, right, *order != Order::Equal), (right, left, false)];
                    for (result, value, by_itself) in directions {
                        if let Some(id) = result.as_var().map(|var| self.variable(index, var))
                            && (by_itself || self.has_fractions)
                            && !self[id].has_fractions
                            && may_be_fraction(value, by_itself, |leaf| {
                                self.is_fractional(index, leaf, by_itself)
                            })
                        {
                            self.types[id.0].has_fractions = true;
                            (self.has_fractions, changed) = (true, true);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether an operand of a rule's arithmetic is a fraction by its type, or if `by_itself` also by
    /// its text. A term that was data until here, such as `1/2`, may have any value.
    fn is_fractional(&self, rule: usize, leaf: &Term, by_itself: bool) -> bool {
        let Some(var) = leaf.as_var() else {
            return by_itself && leaf.as_number().is_none_or(|number| !number.is_integer());
        };
        let own = &self[self.variable(rule, var)];
        own.has_fractions || by_itself && own.functors.keys().any(may_have_a_value)
    }

    /// The types, and those of all their parts.
    pub fn within(&self, mut pending: Vec<TypeId>) -> FxHashSet<TypeId> {
        let mut found = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if found.insert(id) {
                pending.extend(self[id].parts());
            }
        }
        found
    }

    /// `=` beside an expression unifies where it meets anything but numbers, so that terms flow
    /// through it. Says whether that was news.
    fn note_data_beside(&mut self, rules: &Rules) -> bool {
        let (numeric, mut joined) = (self.surely_numeric(rules), false);
        for (rule, first) in rules.rules.iter().zip(self.rules.clone()) {
            for condition in rule.subconditions() {
                let Kind::Compare(Order::Beside, [left, right], _) = &condition.kind else {
                    continue;
                };
                let mut has = |var: usize, wanted: fn(&Functor) -> bool| {
                    let id = self.find(TypeId(first + var));
                    self[id].functors.keys().any(wanted)
                };
                let is_data = [left, right].into_iter().any(|side| match side.as_var() {
                    Some(var) => has(var, may_have_a_value),
                    None => side.vars().any(|var| has(var, |_| true)),
                });
                let is_guess = numeric.as_ref().is_some_and(|numeric| {
                    condition
                        .vars()
                        .any(|var| !numeric.contains(&self.find(TypeId(first + var))))
                });
                if (is_data || is_guess) && self.as_data.insert((first, condition.span)) {
                    joined = true;
                    self.note_equation(left, right, rule, first);
                }
            }
        }
        joined
    }

    /// The types that something other than `=` shows to hold numbers, and those that `=` ties to
    /// them. `simp(0 + X, X)` alone is as likely to be called with a formula. None if no condition
    /// could tell a formula from its value.
    fn surely_numeric(&mut self, rules: &Rules) -> Option<FxHashSet<TypeId>> {
        let each = rules.rules.iter().zip(&self.rules);
        let all = each.flat_map(|(rule, &first)| rule.subconditions().map(move |own| (own, first)));
        let conditions: Vec<(&Condition, usize)> = all.collect();
        let tells = |condition: &Condition| match &condition.kind {
            Kind::Not(_, inner) => inner
                .descendants()
                .any(|part| matches!(part.kind, Kind::Unify(_))),
            kind => matches!(kind, Kind::Is(..) | Kind::Precedes(..) | Kind::Opaque(_)),
        };
        conditions
            .iter()
            .any(|(condition, _)| tells(condition))
            .then_some(())?;
        let (mut numeric, mut ties) = (FxHashSet::default(), Vec::new());
        for (condition, first) in conditions {
            let Kind::Compare(order, ..) = condition.kind else {
                continue;
            };
            let ids: Vec<TypeId> = condition
                .vars()
                .map(|var| self.find(TypeId(first + var)))
                .collect();
            match order == Order::Beside
                && !ids.iter().any(|&id| self[id].gets_numbers)
                && ids.len() > 1
            {
                true => ties.push(ids),
                false => numeric.extend(ids),
            }
        }
        while let Some(tied) = ties
            .iter()
            .position(|ids| ids.iter().any(|id| numeric.contains(id)))
        {
            numeric.extend(ties.swap_remove(tied));
        }
        Some(numeric)
    }

    /// Whether `=` beside an expression may unify, at this span of a rule.
    pub fn is_data_beside(&self, rule: usize, span: Span) -> bool {
        self.as_data.contains(&(self.rules[rule], span))
    }

    fn note_equation(&mut self, left: &Term, right: &Term, rule: &Rule, first: usize) {
        for [var, term] in decompose(left, right).unwrap_or_default() {
            self.note_term(term, TypeId(first + var.as_var().unwrap_or(0)), rule, first);
        }
    }

    pub fn argument(&self, relation: PredicateId, position: usize) -> TypeId {
        TypeId(self.parents[self.relations[relation.0] + position])
    }

    pub fn variable(&self, rule: usize, variable: usize) -> TypeId {
        TypeId(self.parents[self.rules[rule] + variable])
    }

    /// Notes one more rule, whose variables have the given types, and returns its index.
    pub fn add_rule(&mut self, variables: impl IntoIterator<Item = TypeId>) -> usize {
        self.rules.push(self.parents.len());
        self.parents.extend(variables.into_iter().map(|id| id.0));
        self.rules.len() - 1
    }

    /// The types that hold something other than numbers.
    pub fn symbolic(&self) -> impl Iterator<Item = TypeId> {
        (0..self.types.len())
            .map(TypeId)
            .filter(|&id| !self[id].functors.is_empty())
    }

    pub fn add_atom(&mut self, id: TypeId, name: Name) {
        self.add_functor(id, &Functor::Atom(name), 0, UNMENTIONED);
        self.types[id.0].others += 1;
    }

    /// Adds a number, a string and a compound term, which type tests tell from atoms.
    pub fn add_every_kind(&mut self, id: TypeId) {
        self.add_numbers(id);
        self.add_functor(id, &Functor::Text("other".into()), 0, UNMENTIONED);
        self.add_functor(id, &Functor::Compound("other".into(), 1), 1, UNMENTIONED);
    }

    /// Adds a term that has a value and is no number.
    pub fn add_expression(&mut self, id: TypeId) {
        self.add_functor(id, &Functor::Compound("+".into(), 1), 1, UNMENTIONED);
    }

    fn add_functor(&mut self, id: TypeId, functor: &Functor, arity: usize, order: usize) {
        if !self[id].functors.contains_key(functor) {
            let first = self.reserve(arity);
            let alternative = Alternative {
                parts: (first..first + arity).map(TypeId).collect(),
                names: vec![None; arity],
                order,
            };
            self.types[id.0]
                .functors
                .insert(functor.clone(), alternative);
        }
    }

    fn add_numbers(&mut self, id: TypeId) {
        self.types[id.0].has_numbers = true;
    }

    fn reserve(&mut self, count: usize) -> usize {
        let first = self.types.len();
        self.types.resize_with(first + count, Type::default);
        self.parents.extend(first..first + count);
        first
    }

    fn find(&mut self, TypeId(mut node): TypeId) -> TypeId {
        while self.parents[node] != node {
            self.parents[node] = self.parents[self.parents[node]];
            node = self.parents[node];
        }
        TypeId(node)
    }

    fn join(&mut self, left: TypeId, right: TypeId) {
        let mut pending = smallvec::SmallVec::<[_; 4]>::from_slice(&[(left, right)]);
        while let Some((left, right)) = pending.pop() {
            let (mut kept, mut gone) = (self.find(left), self.find(right));
            if kept == gone {
                continue;
            }
            if self[kept].functors.len() < self[gone].functors.len() {
                std::mem::swap(&mut kept, &mut gone);
            }
            self.parents[gone.0] = kept.0;
            let gone = std::mem::take(&mut self.types[gone.0]);
            let kept = &mut self.types[kept.0];
            kept.has_numbers |= gone.has_numbers;
            kept.has_fractions |= gone.has_fractions;
            kept.gets_numbers |= gone.gets_numbers;
            for (functor, mut other) in gone.functors {
                let Some(own) = kept.functors.get_mut(&functor) else {
                    kept.functors.insert(functor, other);
                    continue;
                };
                if other.order < own.order {
                    std::mem::swap(own, &mut other);
                }
                pending.extend(own.parts.iter().copied().zip(other.parts));
                for (name, alternative) in own.names.iter_mut().zip(other.names) {
                    *name = name.take().or(alternative);
                }
            }
        }
    }

    fn note_rule(&mut self, rule: &Rule, first: usize) {
        for call in rule.atoms() {
            for (position, argument) in call.arguments.iter().enumerate() {
                self.note_term(
                    argument,
                    TypeId(self.relations[call.relation.0] + position),
                    rule,
                    first,
                );
            }
        }
        for condition in rule.subconditions() {
            match &condition.kind {
                Kind::Unify([left, right]) | Kind::Precedes(_, [left, right]) => {
                    self.note_equation(left, right, rule, first)
                }
                Kind::Compare(..) | Kind::Is(Test::Integer | Test::Whole | Test::Number, _) => {
                    let result = match &condition.kind {
                        Kind::Compare(Order::Becomes, [result, _], _) | Kind::Is(_, result) => {
                            result.as_var()
                        }
                        _ => None,
                    };
                    for var in condition.vars() {
                        let id = self.find(TypeId(first + var));
                        self.add_numbers(id);
                        self.types[id.0].gets_numbers |= result == Some(var);
                    }
                }
                _ => {}
            }
        }
    }

    fn note_term(&mut self, term: &Term, id: TypeId, rule: &Rule, first: usize) {
        let mut pending = smallvec::SmallVec::<[_; 4]>::from_slice(&[(term, id)]);
        while let Some((term, id)) = pending.pop() {
            let id = self.find(id);
            let Some(functor) = Functor::of(term) else {
                match term.as_var() {
                    Some(var) => self.join(id, TypeId(first + var)),
                    None => {
                        self.add_numbers(id);
                        self.types[id.0].gets_numbers = true;
                        self.types[id.0].has_fractions |=
                            term.as_number().is_some_and(|n| !n.is_integer());
                    }
                }
                continue;
            };
            let parts = term.children();
            self.met += 1;
            self.add_functor(id, &functor, parts.len(), self.met);
            let alternative = &mut self.types[id.0].functors[&functor];
            for (name, part) in alternative.names.iter_mut().zip(parts) {
                *name = name
                    .take()
                    .or_else(|| rule.variables[part.as_var()?].clone());
            }
            pending.extend(parts.iter().zip(alternative.parts.iter().copied()).rev());
        }
    }

    fn tail(&mut self, id: TypeId) -> Option<TypeId> {
        let tail = self[id].functors.get(&Functor::Cell)?.parts[1];
        Some(self.find(tail))
    }

    /// Gives a list the type of its tail, unless it is short and ends within sight.
    fn fold_lists(&mut self) -> bool {
        let mut changed = false;
        for index in 0..self.types.len() {
            let list = TypeId(index);
            let Some(tail) = self.tail(list) else {
                continue;
            };
            if tail == list {
                self.add_functor(list, &Functor::Atom("[]".into()), 0, 0);
                continue;
            }
            let (mut last, mut cells) = (tail, 1);
            while cells <= LONGEST_EXACT_LIST
                && let Some(next) = self.tail(last)
            {
                (last, cells) = (next, cells + 1);
            }
            let is_unknown = self[last].functors.is_empty() && !self[last].has_numbers;
            if cells > LONGEST_EXACT_LIST || is_unknown {
                self.join(list, tail);
                changed = true;
            }
        }
        changed
    }
}

impl std::ops::Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.types[id.0]
    }
}

impl Type {
    /// Whether a number can stand for each of its values: it has only numbers, or is never looked at.
    pub fn is_scalar(&self) -> bool {
        self.functors.is_empty()
    }

    /// The functors that the program has written here.
    pub fn mentioned(&self) -> impl Iterator<Item = &Functor> {
        let written = self
            .functors
            .iter()
            .filter(|(_, own)| own.order != UNMENTIONED);
        written.map(|(functor, _)| functor)
    }

    pub fn parts(&self) -> impl Iterator<Item = TypeId> {
        self.functors
            .values()
            .flat_map(|alternative| alternative.parts.iter().copied())
    }
}
