//! `:why`, for a goal as it is typed, with the user's names for what its answer leaves open.

use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::eval::{Explanation, Failure, ProofStep, Reason, explain};
use crate::program::{Clause, Predicate};
use crate::prove::Workspace;
use crate::syntax::prolog::{Name, Term, Variable};
use crate::syntax::{Diagnostic, Refusal, Span};

pub struct Why {
    pub explanation: Explanation,
    query: Clause,
}

/// A name for some of the variables of a term or of a clause.
type Naming = FxHashMap<usize, Name>;

/// Hands names down a derivation, so that what the query calls `P` is `P` in every clause.
pub struct Names<'a> {
    steps: &'a [ProofStep],
    query: &'a Clause,
    workspace: &'a Workspace,
    /// By step, for the variables of its goal.
    inherited: FxHashMap<usize, Naming>,
}

/// The derivation of a goal's first answer, or how far each clause got with it.
pub fn why(workspace: &mut Workspace, goal: &str, budget: &Budget) -> Result<Why, Refusal> {
    let query = workspace.read_goal(goal)?;
    let settings = workspace.settings_for(&query);
    match explain(&workspace.program, &query, settings, budget) {
        Ok(explanation) => Ok(Why { explanation, query }),
        Err(Failure::Halted(_)) => Err(Diagnostic::error("the goal called `halt`").into()),
        Err(Failure::Stopped(stop)) => Err(stop.into()),
        Err(Failure::Error(error)) => Err(error.into()),
    }
}

impl Why {
    pub fn names<'a>(
        &'a self,
        steps: &'a [ProofStep],
        root: usize,
        workspace: &'a Workspace,
    ) -> Names<'a> {
        let mut names = Names {
            steps,
            query: &self.query,
            workspace,
            inherited: FxHashMap::default(),
        };
        names.hand_down(&self.query, Naming::default(), &[root]);
        names
    }

    /// The variables of an instance of the goal that is written at `span`.
    pub fn names_at(&self, span: Span, goal: &Term, workspace: &Workspace) -> Vec<Variable> {
        let rules = workspace.program.predicates().flat_map(Predicate::rules);
        let mut naming = Naming::default();
        if let Some(clause) = rules
            .chain([&self.query])
            .find(|own| own.span.contains(span))
        {
            let mut written = clause.body.iter().flat_map(Term::subterms);
            for (theirs, ours) in written
                .find(|own| own.span == span)
                .map_or(Vec::new(), |own| paired(own, goal))
            {
                offer(&mut naming, ours, &clause.variables[theirs].name);
            }
        }
        variables(goal, &naming)
    }
}

impl Names<'_> {
    /// The variables of a step's goal. A step must be opened before its children.
    pub fn open(&mut self, index: usize) -> Vec<Variable> {
        let (step, mut naming) = (
            &self.steps[index],
            self.inherited.remove(&index).unwrap_or_default(),
        );
        let clause = match (step.reason, step.goal.functor()) {
            (Reason::Clause(span), Some((name, arguments))) => {
                let predicate = self.workspace.program.predicate(name, arguments.len());
                predicate
                    .into_iter()
                    .flat_map(Predicate::rules)
                    .find(|own| own.span == span)
            }
            (Reason::Query, _) => Some(self.query),
            _ => None,
        };
        if let Some(clause) = clause {
            let mut renamed = Naming::default();
            for (theirs, ours) in paired(&clause.head, &step.goal) {
                offer(&mut naming, ours, &clause.variables[theirs].name);
                renamed.extend(naming.get(&ours).map(|name| (theirs, name.clone())));
            }
            self.hand_down(clause, renamed, &step.children);
        }
        variables(&step.goal, &naming)
    }

    /// Finds the goal in `clause` that each child is an instance of. They come in its order.
    fn hand_down(&mut self, clause: &Clause, mut renamed: Naming, children: &[usize]) {
        for (var, variable) in clause.variables.iter().enumerate() {
            offer(&mut renamed, var, &variable.name);
        }
        let mut goals = Vec::from_iter(clause.body.iter().flat_map(Term::subterms));
        goals.sort_by_key(|own| own.span.start);
        let mut rest = &goals[..];
        for &child in children {
            let ProofStep { goal, reason, .. } = &self.steps[child];
            let functor = |own: &Term| {
                own.functor()
                    .map(|(name, all)| (name.to_string(), all.len()))
            };
            let is_meant = |own: &&Term| match reason {
                Reason::Goal(span) => own.span == *span,
                _ => functor(own) == functor(goal),
            };
            let Some(position) = rest.iter().position(is_meant) else {
                continue;
            };
            let naming = self.inherited.entry(child).or_default();
            for (theirs, ours) in paired(rest[position], goal) {
                renamed
                    .get(&theirs)
                    .inspect(|name| offer(naming, ours, name));
            }
            rest = &rest[position + 1..];
        }
    }
}

/// Names a variable that has no name yet. One that is taken gets a number.
fn offer(naming: &mut Naming, var: usize, name: &Name) {
    if &**name != "_" && !naming.contains_key(&var) {
        let numbered = (2..).map(|number| Name::from(format!("{name}{number}")));
        let mut choices = [name.clone()].into_iter().chain(numbered);
        let free = choices.find(|own| naming.values().all(|taken| taken != own));
        naming.extend(free.map(|name| (var, name)));
    }
}

/// The variables of `written` and of its `instance` that stand in the same position.
fn paired(written: &Term, instance: &Term) -> Vec<(usize, usize)> {
    let (mut pending, mut pairs) = (vec![(written, instance)], Vec::new());
    while let Some((written, instance)) = pending.pop() {
        pairs.extend(written.as_var().zip(instance.as_var()));
        let (mut theirs, mut ours) = (written.children(), instance.children());
        if theirs.len() != ours.len() {
            // Lists that are cut differently agree in their first elements.
            let shared = theirs.len().min(ours.len()).saturating_sub(1);
            (theirs, ours) = (&theirs[..shared], &ours[..shared]);
        }
        pending.extend(theirs.iter().zip(ours).rev());
    }
    pairs
}

fn variables(goal: &Term, naming: &Naming) -> Vec<Variable> {
    let mut counts = vec![0; goal.vars().max().map_or(0, |last| last + 1)];
    goal.vars().for_each(|var| counts[var] += 1);
    let variable = |(var, count): (usize, usize)| {
        let unnamed = || match count {
            0 | 1 => "_".into(),
            _ => format!("_{}", Variable::lettered(var)).into(),
        };
        Variable::made(naming.get(&var).cloned().unwrap_or_else(unnamed), goal.span)
    };
    counts.into_iter().enumerate().map(variable).collect()
}
