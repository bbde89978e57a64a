//! The signatures in PlDoc comments: `%! order(?Status, -Paid:integer) is nondet.`
//! A plain comment that opens with a term of variables, `% order(Status, Paid)`, is taken for one too.

use logos::Logos;

use super::{Name, Token};

/// A predicate, or a structure that is written out among its arguments.
#[derive(Debug, PartialEq)]
pub struct Signature {
    pub name: Name,
    /// The variable that names each argument.
    pub arguments: Vec<Option<Name>>,
}

/// All those in a source's text, those of PlDoc first.
pub fn signatures(text: &str) -> Vec<Signature> {
    let mut found = Vec::new();
    let mut lines = text.lines().map(header).peekable();
    while let Some(line) = lines.next() {
        let Some(mut joined) = line.map(String::from) else {
            continue;
        };
        while joined.trim_end().ends_with([',', '('])
            && let Some(Some(more)) = lines.next_if(Option::is_some)
        {
            joined += more;
        }
        read(&joined, &mut found);
    }
    let comments = text
        .lines()
        .filter_map(|line| line.trim_start().strip_prefix('%'));
    for comment in comments.filter(|own| !own.contains(":-") && !own.trim_end().ends_with(',')) {
        let mut plain = Vec::new();
        read(comment, &mut plain);
        plain.retain(|own| own.arguments.iter().all(Option::is_some));
        found.append(&mut plain);
    }
    found
}

/// What follows the mark of a structured comment.
fn header(line: &str) -> Option<&str> {
    let mut marks = ["%!", "%%", "/**"].into_iter();
    marks.find_map(|mark| line.trim_start().strip_prefix(mark))
}

/// Modes and types are no Prolog without their operators, so only brackets and commas count.
fn read(header: &str, found: &mut Vec<Signature>) {
    let mut open: Vec<Signature> = Vec::new();
    let mut name = "";
    for (token, range) in Token::lexer(header).spanned() {
        let before = std::mem::take(&mut name);
        let argument = open.last_mut().and_then(|own| own.arguments.last_mut());
        match (token, argument) {
            (Ok(Token::Name | Token::Quoted), argument) => {
                name = header[range].trim_matches('\'');
                // Two words in a row are prose, but `module:name` is not.
                if argument.is_none() && !["", ":"].contains(&before) && name != ":" {
                    return;
                }
            }
            (Ok(Token::Open | Token::OpenList | Token::OpenCurly), argument) => {
                let is_type = argument.is_some_and(|own| own.is_some());
                open.push(Signature {
                    name: if is_type { "" } else { before }.into(),
                    arguments: vec![None],
                });
            }
            (Ok(Token::Close | Token::CloseList | Token::CloseCurly), Some(_)) => {
                let mut closed = open.remove(open.len() - 1);
                if header[range.end..].starts_with("//") {
                    closed.arguments.extend([None, None]);
                }
                found.extend(Some(closed).filter(|own| !own.name.is_empty()));
                if open.is_empty() {
                    return;
                }
            }
            (Ok(Token::Variable), Some(own)) => drop(own.get_or_insert(header[range].into())),
            (Ok(Token::Comma), Some(_)) => {
                let innermost = open.len() - 1;
                open[innermost].arguments.push(None);
            }
            (_, None) => return,
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    fn read(text: &str) -> Vec<String> {
        let written = |own: super::Signature| {
            let names = own
                .arguments
                .iter()
                .map(|name| name.as_deref().unwrap_or("_"));
            format!("{} {}", own.name, Vec::from_iter(names).join(" "))
        };
        super::signatures(text).into_iter().map(written).collect()
    }

    #[test]
    fn modes_types_and_structures_are_read() {
        assert_eq!(read("%! p(?A, +B:list(T), --C) is det."), ["p A B C"]);
        assert_eq!(read("%%\tm:p(+A,\r\n%%\t  :Goal).\r\n"), ["p A Goal"]);
        assert_eq!(read("/** 'a b'(s(X, Y), [Z])"), ["s X Y", "a b _ _"]);
        assert_eq!(read("% q(B): one\n%! p(A)"), ["p A", "q B"]);
        assert_eq!(read("%! digits(-Ds)// is det."), ["digits Ds _ _"]);
    }

    #[test]
    fn prose_and_rules_of_per_cent_signs_are_not() {
        assert!(read("%%%%%%\n%% see also p(A)\n% p(A, 1)\n% p(A) :- q.\n%! p(A\n%! )").is_empty());
    }
}
