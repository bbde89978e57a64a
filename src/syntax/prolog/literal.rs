//! The values of number tokens and of quoted text.

use std::str::Chars;

use dashu_int::IBig;

use crate::logic::Number;

/// The most bits in a number's numerator or denominator: about five million digits.
pub const MAX_NUMBER_BITS: usize = 1 << 24;

/// The length of the digits that `text` starts with, counting `_` between groups.
fn digits(text: &str, radix: u32) -> usize {
    let is_digit = |at: usize| {
        text.as_bytes()
            .get(at)
            .is_some_and(|&b| char::from(b).is_digit(radix))
    };
    let mut at = 0;
    while is_digit(at) || (at > 0 && text[at..].starts_with('_') && is_digit(at + 1)) {
        at += 1;
    }
    at
}

/// The radix of `0xFF` or `16'FF`, and where its digits start.
fn radix_prefix(text: &str) -> Option<(u32, usize)> {
    let whole = digits(text, 10);
    let (radix, start) = match text.get(..2) {
        Some("0x") => (16, 2),
        Some("0o") => (8, 2),
        Some("0b") => (2, 2),
        _ if text[whole..].starts_with('\'') => (text[..whole].parse().ok()?, whole + 1),
        _ => return None,
    };
    ((2..=36).contains(&radix) && digits(&text[start..], radix) > 0).then_some((radix, start))
}

/// The character of `0'c`, and the length of the token.
fn character_code(text: &str) -> Option<(char, usize)> {
    let mut rest = text.strip_prefix("0'")?.chars();
    let code = match rest.next()? {
        '\\' => escape(&mut rest).ok()??,
        '\'' if rest.as_str().starts_with('\'') => rest.next()?,
        c => c,
    };
    Some((code, text.len() - rest.as_str().len()))
}

/// The length of the number at the start of `text`, which is a digit.
pub fn number_length(text: &str) -> usize {
    if let Some((_, length)) = character_code(text) {
        return length;
    }
    if let Some((radix, start)) = radix_prefix(text) {
        return start + digits(&text[start..], radix);
    }
    let after = |at: usize, marks: &[&str]| {
        marks.iter().find_map(|mark| {
            let count = digits(text[at..].strip_prefix(mark)?, 10);
            (count > 0).then_some(at + mark.len() + count)
        })
    };
    let whole = digits(text, 10);
    after(whole, &["r"]).unwrap_or_else(|| {
        let mantissa = after(whole, &["."]).unwrap_or(whole);
        after(mantissa, &["e", "E", "e+", "E+", "e-", "E-"]).unwrap_or(mantissa)
    })
}

/// The value of a number token, and whether it was written as an integer.
pub fn number_value(token: &str) -> Result<(Number, bool), &'static str> {
    const TOO_LARGE: &str = "this number has more than five million digits";
    const MAX_DIGITS: usize = 5_000_000;
    if let Ok(small) = token.parse::<i64>() {
        return Ok((small.into(), true));
    }
    if let Some((code, _)) = character_code(token) {
        return Ok((i64::from(u32::from(code)).into(), true));
    }
    if token.len() > MAX_DIGITS {
        return Err(TOO_LARGE);
    }
    let token = token.replace('_', "");
    let integer = |text: &str, radix| {
        IBig::from_str_radix(text, radix)
            .map(Number::from)
            .or(Err("this is not a number"))
    };
    if let Some((radix, start)) = radix_prefix(&token) {
        return Ok((integer(&token[start..], radix)?, true));
    }
    if let Some((numerator, denominator)) = token.split_once('r') {
        let denominator = integer(denominator, 10)?;
        if denominator.is_zero() {
            return Err("this fraction divides by zero");
        }
        return Ok((integer(numerator, 10)? / denominator, false));
    }
    let (mantissa, exponent) = token.split_once(['e', 'E']).unwrap_or((&token, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = i64::from(exponent.parse::<i32>().or(Err(TOO_LARGE))?) - fraction.len() as i64;
    if exponent.unsigned_abs() as usize + whole.len() > MAX_DIGITS {
        return Err(TOO_LARGE);
    }
    let scale = Number::from(IBig::from(10).pow(exponent.unsigned_abs() as usize));
    let digits = integer(&format!("{whole}{fraction}"), 10)?;
    let value = if exponent < 0 {
        digits / scale
    } else {
        digits * scale
    };
    Ok((value, whole.len() == token.len()))
}

/// The number that the whole of `text` spells, with an optional sign.
pub fn parse_number(text: &str) -> Option<Number> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    if !unsigned.starts_with(|c: char| c.is_ascii_digit())
        || number_length(unsigned) != unsigned.len()
    {
        return None;
    }
    let (value, _) = number_value(unsigned).ok()?;
    Some(if text.starts_with('-') { -value } else { value })
}

/// The text between a token's quotes. The error is the offset of a bad escape in the token.
pub fn unquote(token: &str) -> Result<String, usize> {
    let quote = char::from(token.as_bytes()[0]);
    let mut rest = token[1..token.len() - 1].chars();
    let mut text = String::with_capacity(token.len());
    while let Some(c) = rest.next() {
        if c == '\\' {
            let at = token.len() - rest.as_str().len() - 2;
            text.extend(escape(&mut rest).or(Err(at))?);
        } else {
            text.push(c);
            if c == quote {
                rest.next();
            }
        }
    }
    Ok(text)
}

struct BadEscape;

/// Reads what follows a backslash. Some escapes stand for nothing.
fn escape(rest: &mut Chars) -> Result<Option<char>, BadEscape> {
    let text = rest.as_str();
    let mut code = |skip: usize, radix: u32, length: Option<usize>| {
        let text = &text[skip..];
        let end = length.unwrap_or_else(|| {
            text.find(|c: char| !c.is_digit(radix))
                .unwrap_or(text.len())
        });
        let code = u32::from_str_radix(text.get(..end)?, radix).ok()?;
        let after = &text[end..];
        *rest = after
            .strip_prefix('\\')
            .filter(|_| length.is_none())
            .unwrap_or(after)
            .chars();
        char::from_u32(code)
    };
    let first = text.chars().next().ok_or(BadEscape)?;
    let coded = match first {
        'x' => code(1, 16, None),
        'u' => code(1, 16, Some(4)),
        'U' => code(1, 16, Some(8)),
        '0'..='7' => code(0, 8, None),
        'c' => {
            *rest = text[1..].trim_start().chars();
            return Ok(None);
        }
        '\n' => {
            rest.next();
            return Ok(None);
        }
        _ => {
            rest.next();
            let at = "abfnrtves\\'\"`".find(first);
            at.map(|at| char::from(b"\x07\x08\x0C\n\r\t\x0B\x1B \\'\"`"[at]))
        }
    };
    coded.map(Some).ok_or(BadEscape)
}
