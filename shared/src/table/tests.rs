use proptest::prelude::*;

use super::*;
use crate::seeded;

fn observed(text: &str) -> Result<Vec<f64>, String> {
    let table = Table::read("t.csv", text.as_bytes(), &["output", "observed"]).map_err(|e| e.to_string())?;
    table.numbers("observed", f64::MIN..=f64::MAX).map_err(|e| e.to_string())
}

#[test]
fn numbers_are_read_as_people_write_them() {
    for (rows, expected) in [
        ("a;1.234,5\nb;2.000", [1234.5, 2000.0]),
        ("a;1,234\nb;0,5", [1.234, 0.5]),
        ("a;1,234\nb;0.5", [1234.0, 0.5]),
        ("a;1,234\nb;1,234,567", [1234.0, 1_234_567.0]),
        ("a;1 234,50 €\nb;-$7", [1234.5, -7.0]),
        ("a;79.71%\nb;(1'200.25)", [0.7971, -1200.25]),
        ("a;1,5E-3\nb;−2", [0.0015, -2.0]),
    ] {
        assert_eq!(observed(&format!("output;observed\n{rows}")).unwrap(), expected, "{rows}");
    }
    assert_eq!(observed("output,observed\na,1.234").unwrap(), [1.234]);
}

#[test]
fn doubtful_cells_are_refused_with_their_line() {
    for (text, cause) in [
        ("output,observed\n\na,\"1,234\"", "ambiguous"),
        ("output;observed\n\na;1.234", "ambiguous"),
        ("output,observed\n\na,1,234", "3 cells"),
        ("output,observed\n\na,NA", "`observed` holds NA"),
        ("output,observed\n\na,", "is empty"),
        ("output,observed\n\na,inf", "not a number"),
        ("output,observed\n\na,12 34", "not a number"),
        ("output,observed\n\na,1.2.3", "not a number"),
        ("title\n\noutput,observd\na,1", "no column `observed`"),
        ("title\n\noutput,observed,Observed\na,1,2", "two columns"),
    ] {
        let error = observed(text).unwrap_err();
        assert!(error.contains(cause) && error.contains("t.csv:3") && error.contains("help:"), "{text}: {error}");
    }
}

#[test]
fn a_wide_table_finds_its_header() {
    for (text, expected) in [
        ("Costs, 2026\n\nA,B c\n1.5,2\n3,4", vec!["A", "B c"]),
        ("A;B\n1,5;2,5\n3,5;4,5", vec!["A", "B"]),
        ("Title\n\"\",\"1\",\"2\"\n\"1\",0.5,2", vec!["", "1", "2"]),
        ("\"A\"\t\"B\"\n\"1\"\t5\t6\n\"2\"\t7\t8", vec!["", "A", "B"]),
        ("Usual care\n1.5\n2.5", vec!["Usual care"]),
        ("A,B\nNA,NA\n1,2", vec!["A", "B"]),
    ] {
        assert_eq!(Table::read("t.csv", text.as_bytes(), &[]).unwrap().header(), expected, "{text}");
    }
    assert!(Table::read("t.csv", b"1,2\n3,4\n5,6", &[]).is_err());
}

#[test]
fn a_workbook_gives_the_sheet_with_the_columns() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write(0, 0, "Notes").unwrap();
    workbook
        .add_worksheet()
        .write_row(2, 1, ["Output", "Observed"])
        .unwrap()
        .write(3, 1, "é")
        .unwrap()
        .write(3, 2, 1.234)
        .unwrap();
    let table = Table::read("t.xlsx", &workbook.save_to_buffer().unwrap(), &["output", "observed"]).unwrap();
    let row = table.rows().next().unwrap();
    assert_eq!((row.line(), row.text(0), row.number(1).unwrap()), (4, "é", 1.234));
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_text_is_read_or_refused_with_the_file_named(
        text in "(output[,;\t]observed\n)?[-0-9a,;.\t\n\r\"%€e() ]{0,60}",
        noise in proptest::collection::vec(any::<u8>(), 0..4),
    ) {
        let bytes = [&noise, text.as_bytes()].concat();
        for columns in [&["output", "observed"][..], &[]] {
            let read = Table::read("t.csv", &bytes, columns).and_then(|table| {
                table.rows().map(|row| row.number(table.header().len() - 1)).collect::<Result<Vec<_>, _>>()
            });
            match read {
                Ok(numbers) => prop_assert!(numbers.iter().all(|number| number.is_finite())),
                Err(error) => prop_assert!(error.to_string().contains("t.csv")),
            }
        }
    }

    #[test]
    fn a_decimal_comma_loses_no_precision(number in -1e12..1e12f64) {
        let text = format!("output;observed\na;{}\nb;0,5", number.to_string().replace('.', ","));
        prop_assert_eq!(observed(&text).unwrap()[0], number);
    }
}

#[test]
fn a_code_page_that_is_not_western_is_refused() {
    let (gbk, ..) = encoding_rs::GBK.encode("strategy\n筛查方案\n");
    assert!(super::decode("draws.csv", &gbk).unwrap_err().to_string().contains("UTF-8"));
}
