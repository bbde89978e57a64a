//! What is known of a predicate that Hornfels provides. [`super::table`] has a [`Row`] for each
//! built-in, and for each library predicate of which more is known than its clauses show.

use super::Test;

#[derive(Debug)]
pub struct Row {
    /// Synonyms, or comparisons that differ only in their sign. One that starts with `$` is for
    /// the library's own use.
    pub names: &'static [&'static str],
    pub parameters: &'static [Parameter],
    /// How it runs. Without one it has clauses in `stdlib/`.
    pub builtin: Option<Builtin>,
    pub purity: Purity,
    pub model: Model,
    /// The arguments that are numbers, so that an expression there is evaluated.
    pub numbers: &'static [usize],
    pub help: &'static str,
}

/// What a predicate needs of an argument, and what it leaves there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    /// Is only unified.
    Term,
    /// Is only unified, and the `Part`s are made of it.
    Source,
    /// Is ground afterwards, if each `Source`, `Whole` and `Template` was.
    Part,
    /// Is ground afterwards.
    Output,
    /// Must be ground.
    Input,
    /// Must be a constant.
    Constant,
    /// It matters whether this is a variable.
    Top,
    /// It matters whether any part of this is a variable.
    Whole,
    /// Is called as it stands.
    Goal,
    /// Is called as a term, with so many more arguments.
    Closure(usize),
    /// Is copied for each solution of a `Collected` or `Grouped` goal.
    Template,
    /// Is called for all its solutions, and keeps no binding.
    Collected,
    /// Like `Collected`, but binds the variables that no template and no `^` names.
    Grouped,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purity {
    /// A relation: the answers of a call include those of each of its instances.
    Pure,
    /// Binds nothing, and depends on how far its arguments are bound.
    Test,
    /// Depends on how far its arguments are bound, as its parameters or its clauses say.
    Moded,
    /// Prints, or ends the process.
    Effect,
    /// Changes the program.
    Edit,
}

/// What the verifier makes of a goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// It is a construct of the core language.
    Core,
    /// It may succeed.
    Opaque,
    /// Its clauses in the library.
    Clauses,
    /// The clauses that `stdlib/models.pl` has for it.
    StandIn,
    /// It succeeds and binds nothing.
    Succeeds,
    /// It never returns.
    Raises,
    /// It raises an error unless a term is of a type.
    Requires,
    /// It tries each value that the constraints allow.
    Labels,
    Unifies,
    Differs,
    Identical,
    NotIdentical,
    Kind(TermKind),
    Unbound,
    Bound,
    Precedes(Test),
    Order,
    /// A formula of CLP(Q).
    Constraint,
    /// A formula of CLP(FD).
    FiniteConstraint,
    Between,
    AllDifferent,
    /// Each element of a written list is in a domain.
    Domains,
    Member,
    FirstMember,
    /// Its stand-in, which gives each list one number and raises an error on other terms.
    Length,
    /// Its clauses, which give each list one number and fail on other terms.
    Sum,
    /// Its grammar body, translated.
    Phrase,
}

/// The kinds of term that the verifier tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TermKind {
    Integer,
    /// An integer, or an expression whose value is one.
    Whole,
    Number,
    Atom,
    Atomic,
    List,
}

/// The predicates that the evaluator itself runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Control(Control),
    Test(Inspection),
    Term(Structure),
    Text(Text),
    Constraint(Constraint),
    Effect(Effect),
    Between,
    Throw,
    Halt,
}

/// These are elaborated into the core's own constructs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    And,
    Or,
    IfThen,
    SoftIfThen,
    Not,
    Cut,
    True,
    Fail,
    Call,
    Qualified,
    Unify,
    NotUnify,
    Is,
    Compare,
    FiniteCompare,
    NamedNot,
    Exists,
    Once,
    Ignore,
    Forall,
    Findall,
    Count,
    Limit,
    Catch,
    Capture,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inspection {
    Var,
    NonVar,
    Atom,
    Number,
    Integer,
    Float,
    Atomic,
    Compound,
    Callable,
    IsList,
    String,
    Ground,
    /// In the standard order of terms.
    Ordered(Test),
}

impl Inspection {
    /// Whether it looks at one term, and at none of that term's arguments.
    pub fn is_of_principal_functor(self) -> bool {
        !matches!(
            self,
            Inspection::IsList | Inspection::Ground | Inspection::Ordered(_)
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Structure {
    Order,
    Variant,
    UnifyAcyclic,
    Functor,
    Argument,
    Univ,
    CopyTerm,
    TermVariables,
    SkipList,
    SkipUnlike,
    Drop,
    Sort,
    Clauses,
    Predicates,
    GrammarBody,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Text {
    Convert,
    Join,
    Split,
    SplitString,
    Substring,
    Occurrences,
    CharacterClass,
    ReadTerm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constraint {
    Braces,
    Connective,
    Dif,
    In,
    AllDifferent,
    Domain,
    Choose,
    Extreme,
    Entailed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Format,
    Print,
    Flag,
    Edit,
}

impl Row {
    /// The position of each argument that is called, and how many more arguments it is given.
    pub fn meta_arguments(&self) -> impl DoubleEndedIterator<Item = (usize, usize)> {
        let positions = self.parameters.iter().enumerate();
        positions.filter_map(|(position, parameter)| match parameter {
            Parameter::Goal | Parameter::Collected | Parameter::Grouped => Some((position, 0)),
            Parameter::Closure(extra) => Some((position, *extra)),
            _ => None,
        })
    }

    pub fn is_aggregate(&self) -> bool {
        let collects =
            |parameter| matches!(parameter, &(Parameter::Collected | Parameter::Grouped));
        self.parameters.iter().any(collects)
    }
}

impl Builtin {
    /// Whether no program may define a predicate of this name: ISO's control constructs, and the
    /// comparisons and constraints.
    pub fn is_reserved(self) -> bool {
        match self {
            Builtin::Control(control) => control as u8 <= Control::FiniteCompare as u8,
            Builtin::Constraint(Constraint::Braces | Constraint::Connective) => true,
            _ => false,
        }
    }
}
