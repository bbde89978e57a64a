//! Weighs the evidence: what is certainly data first, then what looks like arithmetic.

use rustc_hash::FxHashSet;

use super::evidence::{Graph, INSPECTED, NUMERIC, PATTERN, Role, SYMBOLIC, Site};
use super::{Arithmetic, leaves};
use crate::syntax::Diagnostic;
use crate::syntax::prolog::Term;

const MOST_ROUNDS: usize = 64;

impl Graph<'_> {
    pub fn decide(mut self) -> Arithmetic {
        let own = self.evidence.clone();
        self.share_fields();
        self.spread((0..own.len()).collect());
        let sites = std::mem::take(&mut self.sites);
        let mut open: Vec<&Site> = sites.iter().collect();
        // Data first, and then what looks like arithmetic: each makes more evidence for the rest.
        let (data, rest): (Vec<&Site>, Vec<&Site>) = open
            .iter()
            .partition(|site| self.is_certainly_data(site, &own));
        self.conclude(&data, SYMBOLIC | PATTERN);
        // A clause that takes a formula apart builds formulas too, as in symbolic differentiation.
        let formulas = data
            .iter()
            .filter(|site| site.role == Role::Head && !could_be_pair(site.term));
        let symbolic: FxHashSet<usize> = formulas.map(|site| site.base).collect();
        let builds_formula = |site: &&Site| symbolic.contains(&site.base) && !site.is_counted(&own);
        let built: Vec<&Site>;
        (built, open) = rest.into_iter().partition(builds_formula);
        self.conclude(&built, SYMBOLIC | PATTERN);
        let mut holds_pairs = FxHashSet::default();
        // One head's being a number may show that the next one's operands are.
        for _ in 0..MOST_ROUNDS {
            let pairs = open
                .iter()
                .filter(|site| site.role == Role::Head && !self.looks_arithmetic(site));
            holds_pairs = pairs.map(|site| site.node).collect();
            let is_new =
                |site: &&Site| self.evidence[site.node] == 0 && !holds_pairs.contains(&site.node);
            let heads = open
                .iter()
                .copied()
                .filter(|site| site.role == Role::Head)
                .filter(is_new);
            let numeric: Vec<&Site> = heads.filter(|site| self.looks_arithmetic(site)).collect();
            if numeric.is_empty() {
                break;
            }
            self.conclude(&numeric, NUMERIC);
        }
        let plain = |site: &&Site| {
            self.evidence[site.node] == 0
                && !holds_pairs.contains(&site.node)
                && self.looks_arithmetic(site)
        };
        let guessed: Vec<&Site> = open.iter().copied().filter(plain).collect();
        let (sure, doubtful): (Vec<&Site>, Vec<&Site>) =
            guessed.iter().partition(|site| !is_plain_pair(site.term));
        self.conclude(&sure, NUMERIC);
        let pair_variables = holds_pairs
            .iter()
            .flat_map(|&node| &self.flows[node])
            .copied()
            .collect();
        let mut result = Arithmetic::default();
        for site in doubtful {
            if self.evidence[site.node] & NUMERIC == 0 && !self.meets(site, &pair_variables) {
                let is_stored = self.meets(site, &self.stored);
                result
                    .evaluated
                    .extend((!is_stored).then_some(site.term.span));
                result.warnings.push(ambiguous(
                    site.term,
                    if is_stored { "a pair" } else { "arithmetic" },
                ));
            }
        }
        let evaluated = open
            .iter()
            .filter(|site| self.evidence[site.node] & (NUMERIC | PATTERN) == NUMERIC);
        let spans = evaluated.chain(&sure).map(|site| site.term.span);
        result.evaluated.extend(spans);
        result
    }

    fn operands(&self, site: &Site) -> impl Iterator<Item = u8> {
        site.term
            .vars()
            .map(|index| self.evidence[site.base + index])
    }

    fn spread(&mut self, mut changed: Vec<usize>) {
        while let Some(node) = changed.pop() {
            for &next in &self.flows[node] {
                if self.evidence[node] & !self.evidence[next] != 0 {
                    self.evidence[next] |= self.evidence[node];
                    changed.push(next);
                }
            }
        }
    }

    /// A field that one clause does arithmetic on, such as `Coins` in `state(_, Coins)`, is a number in all.
    fn share_fields(&mut self) {
        let counted = self
            .fields
            .iter()
            .filter(|(_, node)| self.evidence[*node] & NUMERIC != 0);
        let numeric: FxHashSet<_> = counted.map(|(field, _)| *field).collect();
        for (_, node) in self
            .fields
            .iter()
            .filter(|(field, _)| numeric.contains(field))
        {
            self.evidence[*node] |= NUMERIC;
        }
    }

    fn is_certainly_data(&self, site: &Site, own: &[u8]) -> bool {
        let evidence = self.evidence[site.node];

        let is_term =
            |index: usize| self.evidence[site.base + index] & (SYMBOLIC | NUMERIC) == SYMBOLIC;
        let is_matched = site.role == Role::Head && evidence & (INSPECTED | SYMBOLIC) != 0;
        let may_be_terms = self
            .operands(site)
            .any(|operand| operand & (INSPECTED | SYMBOLIC) != 0);
        // With nothing to say that its position is a number, a head that hands a part back to that
        // same position is walking down a term.
        let is_handed_back = |index: usize| self.flows[site.node].contains(&(site.base + index));
        let is_walked = site.role == Role::Head
            && evidence & NUMERIC == 0
            && site.term.vars().any(is_handed_back);
        let is_rewritten =
            site.role == Role::Head && evidence & NUMERIC == 0 && has_trivial_operand(site.term);
        site.term.vars().any(is_term)
            || (((is_matched && may_be_terms) || is_walked || is_rewritten)
                && !site.is_counted(own))
    }

    /// What an expression is taken for when its position says nothing.
    fn looks_arithmetic(&self, site: &Site) -> bool {
        let operands = site.term.children();
        let literals = leaves(site.term)
            .iter()
            .filter(|leaf| leaf.as_number().is_some())
            .count();
        let all_numeric = self.operands(site).all(|operand| operand & NUMERIC != 0);
        let could_be_pair = could_be_pair(site.term);
        match site.role {
            Role::Equation => {
                !could_be_pair || all_numeric || (literals > 0 && operands[0].as_var().is_some())
            }
            Role::Head if could_be_pair => {
                let is_step = |by: &Term| by.as_number().is_some_and(|by| !by.is_zero());
                matches!(operands, [from, by] if from.as_var().is_some() && is_step(by))
                    && all_numeric
            }
            Role::Head => all_numeric || literals > 0 || site.has_given_operands,
            Role::Argument => !could_be_pair,
        }
    }

    fn conclude(&mut self, sites: &[&Site], evidence: u8) {
        let nodes: Vec<usize> = sites
            .iter()
            .filter(|site| site.role != Role::Argument)
            .map(|site| site.node)
            .collect();
        nodes
            .iter()
            .for_each(|&node| self.evidence[node] |= evidence);
        self.spread(nodes);
    }

    /// Whether the other side of an equation is one of these variables.
    fn meets(&self, site: &Site, variables: &FxHashSet<usize>) -> bool {
        self.flows[site.node]
            .iter()
            .any(|side| variables.contains(side))
    }
}

impl Site<'_> {
    /// Whether its own clause does arithmetic on one of its variables.
    fn is_counted(&self, own: &[u8]) -> bool {
        self.term
            .vars()
            .any(|index| own[self.base + index] & NUMERIC != 0)
    }
}

/// `K-V`, `X/Y`, or a chain of one of those operators, such as a date.
fn could_be_pair(term: &Term) -> bool {
    let mut names = term
        .subterms()
        .filter_map(Term::functor)
        .map(|(name, _)| name);
    names
        .next()
        .is_some_and(|top| matches!(top, "-" | "/" | "^") && names.all(|name| name == top))
}

/// `X+0`, `1*X` or `_*0`: nobody computes these, but a simplifier matches them.
fn has_trivial_operand(term: &Term) -> bool {
    let (idle, operands): (&[i64], _) = match term.functor() {
        Some(("+", operands @ [_, _])) => (&[0], operands),
        Some(("*", operands @ [_, _])) => (&[0, 1], operands),
        _ => return false,
    };
    let mut literals = operands.iter().filter_map(|own| own.as_number()?.to_i64());
    literals.any(|literal| idle.contains(&literal))
}

/// `X-Y`, `1-2` or `X/Y`; but `N-1` and `7/2` are nearly always arithmetic.
fn is_plain_pair(term: &Term) -> bool {
    match term.functor() {
        Some(("-", [left, right])) if left.as_number().is_some() => right.as_number().is_some(),
        Some(("-" | "/", [left, right])) => left.as_var().is_some() && right.as_var().is_some(),
        _ => false,
    }
}

fn ambiguous(term: &Term, choice: &str) -> Diagnostic {
    Diagnostic::warning(format!(
        "this could be arithmetic or a pair, and was taken for {choice}"
    ))
    .at(term.span, "")
    .with_help("write `is` for its value; for a pair, use a named term such as `pair(A, B)`")
}
