//! Reads a day as a spreadsheet or a person wrote it, and never guesses.

use std::str::FromStr;

use jiff::{Span, civil::Date};
use unicode_normalization::UnicodeNormalization;

/// In English, German, French, Dutch, Spanish, Italian, Portuguese and the Scandinavian languages,
/// without accents. Three letters or more of one are enough.
const MONTHS: [&str; 12] = [
    "january januar janner janvier januari enero gennaio janeiro",
    "february februar fevrier februari febrero febbraio fevereiro",
    "march marz mrz mars maart mrt marzo marco marts",
    "april avril abril aprile",
    "may mai mei mayo maggio maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout augustus agosto augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
];
/// Spreadsheets count days from here.
const SERIAL_EPOCH: Date = Date::constant(1899, 12, 30);
/// The years 2000 to 2099. Any other number is not meant as a day.
const SERIALS: std::ops::RangeInclusive<i32> = 36_526..=73_050;

/// How to read a date such as `6/7/27`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl DateOrder {
    /// The command line puts its own flag in the place of this.
    pub(crate) const QUESTION: &str = "say whether the day or the month comes first";

    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::DayFirst => "day-first",
            Self::MonthFirst => "month-first",
        }
    }
}

impl FromStr for DateOrder {
    type Err = &'static str;

    fn from_str(typed: &str) -> Result<Self, Self::Err> {
        let known = [Self::DayFirst, Self::MonthFirst].into_iter().find(|it| it.word() == typed);
        known.ok_or("The order of a date is day-first or month-first.")
    }
}

/// It reads as the rest of a sentence that starts with what was written.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum DateProblem {
    #[error("is not a date such as 2027-01-31.")]
    Unreadable,
    #[error(
        "is ambiguous: it could be {} or {}. Write it as {} or {}, or {}.",
        .0.strftime("%-d %B %Y"), .1.strftime("%-d %B %Y"), .0, .1, DateOrder::QUESTION
    )]
    Ambiguous(Date, Date),
}

/// A time of day after it is left out.
pub(crate) fn read_day(text: &str, order: Option<DateOrder>) -> Result<Date, DateProblem> {
    let text = match text.split_once(':') {
        Some((before, _)) => before.trim_end_matches(|c: char| c.is_ascii_digit()),
        None => text,
    };
    let numbers: Vec<_> =
        text.split(|c: char| !c.is_ascii_digit()).filter(|it| !it.is_empty()).collect();
    let mut readings = match (month_named(text), numbers.as_slice()) {
        (Some(month), [year, day]) if year.len() == 4 => vec![date(year, &month, day)],
        (Some(month), [day, year]) => vec![date(year, &month, day)],
        (Some(_), _) => Vec::new(),
        (None, [whole] | [whole, _]) if text.starts_with(whole) => vec![from_one_number(whole)],
        (None, [year, month, day, ..]) if year.len() == 4 => vec![date(year, month, day)],
        (None, [first, second, last]) => match order {
            Some(DateOrder::MonthFirst) => vec![date(last, first, second)],
            Some(DateOrder::DayFirst) => vec![date(last, second, first)],
            // Whoever writes dots puts the day first.
            None if text.contains('.') => vec![date(last, second, first)],
            None => {
                // 27-06-30 is in 2027 to a Swede, and in 2030 to the Dutch.
                let year_first = date(first, second, last).filter(|_| text.contains('-'));
                vec![date(last, second, first), date(last, first, second), year_first]
            }
        },
        (None, _) => Vec::new(),
    };
    readings.retain(Option::is_some);
    readings.dedup();
    match readings.as_slice() {
        [Some(day)] => Ok(*day),
        [Some(one), Some(other), ..] => Err(DateProblem::Ambiguous(*one, *other)),
        _ => Err(DateProblem::Unreadable),
    }
}

fn date(year: &str, month: &str, day: &str) -> Option<Date> {
    let century = match year.len() {
        2 => 2000,
        4 => 0,
        _ => return None,
    };
    Date::new(century + year.parse::<i16>().ok()?, month.parse().ok()?, day.parse().ok()?).ok()
}

/// `20270630`, or a spreadsheet's serial number.
fn from_one_number(digits: &str) -> Option<Date> {
    if digits.len() == 8 {
        return digits.parse().ok();
    }
    let days = digits.parse().ok().filter(|days| SERIALS.contains(days))?;
    SERIAL_EPOCH.checked_add(Span::new().days(days)).ok()
}

/// Its number. The last word that names one counts, since a weekday such as "mar." comes before it.
fn month_named(text: &str) -> Option<String> {
    let plain = text.nfkd().filter(char::is_ascii).collect::<String>().to_ascii_lowercase();
    let words = plain.rsplit(|c: char| !c.is_ascii_alphabetic());
    words.filter(|word| word.len() >= 3).find_map(|word| {
        let is_named = |names: &str| names.split(' ').any(|name| name.starts_with(word));
        let mut months = (1..).zip(MONTHS).filter(|(_, names)| is_named(names));
        let (number, _): (u8, _) = months.next()?;
        months.next().is_none().then(|| number.to_string())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_writing_a_day_gives_that_day() {
        let written = "2027-06-30|2027/6/30 00:00|2027-06-30T23:59:00Z|2027. 06. 30.|20270630|\
            30.06.2027|30.6.27|30. 6. 2027|30/06/2027|30/6/27|30-06-2027|6/30/27|6/30/2027 9:05 AM|\
            30 Jun 2027|30-Jun-27|June 30, 2027|Wednesday, June 30th, 2027|30. Juni 2027|\
            30 juin 2027|mar. 30 de junio de 2027|30 giu 2027|2027-Jun-30|46568|46568.75|46568,0";
        for text in written.split('|') {
            assert_eq!(read_day(text, None), Ok(Date::constant(2027, 6, 30)), "{text}");
        }
        assert_eq!(read_day("1er août 2027", None), Ok(Date::constant(2027, 8, 1)));
        assert_eq!(read_day("7/7/27", None), Ok(Date::constant(2027, 7, 7)));
    }

    #[test]
    fn a_day_that_reads_two_ways_needs_the_order() {
        let (july, june) = (Date::constant(2027, 7, 6), Date::constant(2027, 6, 7));
        assert_eq!(read_day("6/7/27", None), Err(DateProblem::Ambiguous(july, june)));
        assert_eq!(read_day("6/7/27", Some(DateOrder::DayFirst)), Ok(july));
        assert_eq!(read_day("6/7/27", Some(DateOrder::MonthFirst)), Ok(june));
        assert!(matches!(read_day("27-06-30", None), Err(DateProblem::Ambiguous(..))));
    }

    #[test]
    fn what_is_no_day_is_not_made_into_one() {
        for text in
            "|soon|2027|7|Jun 2027|30 Jun|31/06/2027|30 jui 2027|13/13/27|999999|6/30".split('|')
        {
            assert_eq!(read_day(text, None), Err(DateProblem::Unreadable), "{text}");
        }
    }
}
