//! The operator table: SWI-Prolog's, with those of its constraint libraries.

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use super::Name;

/// An operator's type, as `op/3` names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixity {
    Fx,
    Fy,
    Xfx,
    Xfy,
    Yfx,
    Xf,
    Yf,
}

impl Fixity {
    pub fn named(name: &str) -> Option<Fixity> {
        Some(match name {
            "fx" => Fixity::Fx,
            "fy" => Fixity::Fy,
            "xfx" => Fixity::Xfx,
            "xfy" => Fixity::Xfy,
            "yfx" => Fixity::Yfx,
            "xf" => Fixity::Xf,
            "yf" => Fixity::Yf,
            _ => return None,
        })
    }
}

/// An operator's priority, and the highest that its operands may have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Operator {
    pub priority: u16,
    pub left: u16,
    pub right: u16,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Roles {
    pub prefix: Option<Operator>,
    pub infix: Option<Operator>,
    pub postfix: Option<Operator>,
}

/// Cheap to clone. The default is the standard table.
#[derive(Clone, Debug)]
pub struct Operators(Arc<FxHashMap<Name, Roles>>);

const STANDARD: &[(u16, Fixity, &str)] = &[
    (1200, Fixity::Xfx, ":- --> =>"),
    (1200, Fixity::Fx, ":- ?-"),
    (
        1150,
        Fixity::Fx,
        "dynamic discontiguous initialization meta_predicate module_transparent \
                        multifile public volatile thread_local table",
    ),
    (1105, Fixity::Xfy, "|"),
    (1100, Fixity::Xfy, ";"),
    (1050, Fixity::Xfy, "-> *->"),
    (1000, Fixity::Xfy, ","),
    (900, Fixity::Fy, "\\+"),
    (800, Fixity::Xfx, ":="),
    (760, Fixity::Yfx, "#<==>"),
    (750, Fixity::Xfy, "#==>"),
    (750, Fixity::Yfx, "#<=="),
    (740, Fixity::Yfx, "#\\/"),
    (730, Fixity::Yfx, "#\\"),
    (720, Fixity::Yfx, "#/\\"),
    (710, Fixity::Fy, "#\\"),
    (
        700,
        Fixity::Xfx,
        "< = =.. =@= \\=@= =:= =< == =\\= > >= @< @=< @> @>= \\= \\== as is \
                        >:< :< #= #\\= #< #> #=< #>= in ins",
    ),
    (600, Fixity::Xfy, ":"),
    (500, Fixity::Yfx, "+ - /\\ \\/"),
    (450, Fixity::Xfx, ".."),
    (400, Fixity::Yfx, "* / // mod rdiv << >> rem div xor"),
    (200, Fixity::Xfx, "**"),
    (200, Fixity::Xfy, "^"),
    (200, Fixity::Fy, "- + \\"),
    (1, Fixity::Fx, "$"),
];

impl Default for Operators {
    fn default() -> Operators {
        static TABLE: LazyLock<Operators> = LazyLock::new(|| {
            let mut table = Operators(Arc::default());
            for &(priority, fixity, names) in STANDARD {
                for name in names.split_whitespace() {
                    table.define(priority, fixity, name);
                }
            }
            table
        });
        TABLE.clone()
    }
}

impl Operators {
    /// As `op/3` does; priority 0 removes the operator.
    pub fn define(&mut self, priority: u16, fixity: Fixity, name: &str) {
        use Fixity::*;
        let operator = (priority > 0).then(|| Operator {
            priority,
            left: priority - u16::from(!matches!(fixity, Yfx | Yf)),
            right: priority - u16::from(!matches!(fixity, Xfy | Fy)),
        });
        let roles = Arc::make_mut(&mut self.0).entry(name.into()).or_default();
        match fixity {
            Fx | Fy => roles.prefix = operator,
            Xfx | Xfy | Yfx => roles.infix = operator,
            Xf | Yf => roles.postfix = operator,
        }
    }

    /// Whether the name is an operator of any kind.
    pub fn has(&self, name: &str) -> bool {
        let roles = self.roles(name);
        roles.prefix.or(roles.infix).or(roles.postfix).is_some()
    }

    pub(super) fn roles(&self, name: &str) -> Roles {
        self.0.get(name).copied().unwrap_or_default()
    }
}
