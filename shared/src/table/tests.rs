use proptest::prelude::*;

use super::*;
use crate::seeded;

fn observed(text: &str) -> Result<Vec<f64>, String> {
    let table = Table::read("t.csv", text.as_bytes(), &["output", "observed"])
        .map_err(|e| e.to_string())?;
    table
        .numbers("observed", f64::MIN..=f64::MAX)
        .map_err(|e| e.to_string())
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
        assert_eq!(
            observed(&format!("output;observed\n{rows}")).unwrap(),
            expected,
            "{rows}"
        );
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
        assert!(
            error.contains(cause) && error.contains("t.csv:3") && error.contains("help:"),
            "{text}: {error}"
        );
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
        (
            "A,B,Remarks\n10,20,checked\n30,40",
            vec!["A", "B", "Remarks"],
        ),
        ("A,B\nEUR,EUR\n10,20", vec!["A", "B"]),
    ] {
        assert_eq!(
            Table::read("t.csv", text.as_bytes(), &[]).unwrap().header(),
            expected,
            "{text}"
        );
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
    let table = Table::read(
        "t.xlsx",
        &workbook.save_to_buffer().unwrap(),
        &["output", "observed"],
    )
    .unwrap();
    let row = table.rows().next().unwrap();
    assert_eq!(
        (row.line(), row.text(0), row.number(1).unwrap()),
        (4, "é", 1.234)
    );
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
    assert!(
        super::decode("draws.csv", &gbk)
            .unwrap_err()
            .to_string()
            .contains("UTF-8")
    );
}

fn read(text: &str, columns: &[&str]) -> Table {
    Table::read("t.csv", text.as_bytes(), columns).unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn only_the_columns_that_are_read_show_how_numbers_are_written() {
    assert_eq!(
        observed("output,observed,doses\na,8.125,\"1,5\"\nb,9.750,\"2,5\"").unwrap(),
        [8.125, 9.75]
    );
    assert_eq!(
        observed("output;observed;version\na;8.125;1.2\nb;0,5;1.3").unwrap(),
        [8125.0, 0.5]
    );
    assert!(
        observed("output;observed;version\na;8.125;1.2")
            .unwrap_err()
            .contains("ambiguous")
    );
}

#[test]
fn a_guess_at_a_number_is_noted_only_where_its_writer_might_disagree() {
    for (text, reading) in [
        ("output\tobserved\na\t3.400", Some("read as 3.4,")),
        ("output,observed\na,870\nb,3.400", Some("read as 3.4,")),
        ("output,observed\na,3.400\nb,2.125", None),
        ("output\tobserved\na\t3.400\nb\t0.5", None),
        ("output;observed\na;3.400\nb;0,5", None),
    ] {
        let notes = read(text, &["output", "observed"]).notes();
        assert_eq!(
            notes.len(),
            usize::from(reading.is_some()),
            "{text}: {notes:?}"
        );
        assert!(
            reading.is_none_or(|reading| notes[0].contains(reading)),
            "{notes:?}"
        );
    }
}

#[test]
fn a_stray_quote_is_refused_but_a_remark_may_span_lines() {
    for rows in [
        "a,1,\"x\nb,2,y",
        "a,1,\"x\nb,2,\"y\"",
        "a,1,\"x\nb,2,y\"",
        "\"a,1,x\nb,2,y",
        "\"a,1,x\nb\",2,y",
    ] {
        let error = observed(&format!("output,observed,source\n{rows}\nc,3,z")).unwrap_err();
        assert!(
            error.contains("quote") && error.contains("t.csv:2"),
            "{rows}: {error}"
        );
    }
    for rows in [
        "a,1,\"Smith,\npage 4, \"\"Table 2\"\"\"\nb,2,y",
        "a,1,5\" disk\nb,2,\"last",
    ] {
        assert_eq!(
            observed(&format!("output,observed,source\n{rows}\n")).unwrap(),
            [1.0, 2.0],
            "{rows}"
        );
    }
}

#[test]
fn notes_and_units_are_left_out_and_named_but_a_row_that_lost_its_number_is_not() {
    for (above, below) in [
        ("", "Source: Smith, 2019"),
        ("", "\nProvisional\nsee the text"),
        ("", "* counts of people, not of episodes"),
        ("", "All rates are age adjusted"),
        (",people\n", ""),
    ] {
        let table = read(
            &format!("output,observed\n{above}a,1\nb,2\n{below}"),
            &["output", "observed"],
        );
        assert_eq!(
            table.numbers("observed", 0.0..=9.0).unwrap(),
            [1.0, 2.0],
            "{below}"
        );
        assert!(
            table.notes().len() == 1 && table.notes()[0].contains("left out"),
            "{:?}",
            table.notes()
        );
    }
    for rows in [
        "a,1\nb,",
        "a,1\nb",
        "a,1\n\nb,NA",
        "a,1\nb,tbd",
        "a,tbd\nb,1",
        ",thousands\na,1",
        "a,1\n\nb,#REF!",
    ] {
        assert!(
            observed(&format!("output,observed\n{rows}")).is_err(),
            "{rows}"
        );
    }
    assert!(
        observed("output,observed (%)\na,12").is_err()
            && observed("Output,Observed (cases)\na,12").is_ok()
    );
}

#[test]
fn summary_rows_are_known_by_their_label_or_their_place() {
    for (text, labels) in [
        ("run,A\n1,5\n2,7\nMean,6\nStd. dev.,1.4\n97.5%,6.9", Some(0)),
        ("run,A\nMittelwert,6\n1,5\n2,7", Some(0)),
        ("run,A\nsim_a,5\nsim_b,7\naverage,6", Some(0)),
        (",A\n,5\n,7\nMean,6", None),
    ] {
        let mut table = read(text, &[]);
        table.leave_out_summaries(labels);
        assert_eq!(table.numbers("a", 0.0..=9.0).unwrap(), [5.0, 7.0], "{text}");
    }
}

#[test]
fn a_formula_counts_only_with_its_stored_value() {
    for (stored, expected) in [(None, Err("the cell B2")), (Some("6"), Ok(6.0))] {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        let formula = rust_xlsxwriter::Formula::new("=2*3").set_result(stored.unwrap_or_default());
        let sheet = workbook
            .add_worksheet()
            .write_row(0, 0, ["output", "observed"])
            .unwrap();
        sheet
            .write(1, 0, "a")
            .unwrap()
            .write(1, 1, formula)
            .unwrap()
            .write(1_048_575, 16_383, 7)
            .unwrap();
        let table = Table::read(
            "t.xlsx",
            &workbook.save_to_buffer().unwrap(),
            &["output", "observed"],
        )
        .unwrap();
        assert!(table.rows().len() == 1 && table.notes()[0].contains("line 1048576"));
        match (table.rows().next().unwrap().number(1), expected) {
            (Err(error), Err(words)) => assert!(error.to_string().contains(words), "{error}"),
            (found, expected) => assert_eq!(found.ok(), expected.ok()),
        }
    }
}
