//! `analyze` on one wide sheet, and on net benefits alone.

use crate::harness::{Place, assert_has, assert_near};

/// The cost and effect of A and of B, and a parameter, in each run.
fn runs() -> impl Iterator<Item = [f64; 5]> {
    (0..60).map(|run| {
        let x = f64::from(run * 37 % 61) / 61.0;
        [
            100.0 + f64::from(run % 7),
            2.0,
            900.0 + f64::from(run % 11),
            2.0 + x,
            x,
        ]
    })
}

fn table(header: &str, row: impl Fn(usize, [f64; 5]) -> String) -> String {
    runs()
        .enumerate()
        .fold(format!("{header}\n"), |text, (run, of)| {
            text + &row(run + 1, of) + "\n"
        })
}

fn analysed_in_long_form() -> Place {
    let place = Place::new();
    place.write(
        "long.csv",
        table("run,strategy,cost,effect", |run, [a, b, c, d, _]| {
            format!("{run},A,{a},{b}\n{run},B,{c},{d}")
        }),
    );
    place.write(
        "x.csv",
        table("run,p", |run, of| format!("{run},{}", of[4])),
    );
    place.ok("analyze long.csv --parameters x.csv --wtp 1500 --out long");
    place
}

#[test]
fn every_layout_gives_the_same_results() {
    let place = analysed_in_long_form();
    let same = |text: String, flags: &str| {
        place.write("sheet.csv", &text);
        place.ok(&format!("analyze sheet.csv --wtp 1500 --out out {flags}"));
        for file in ["draws.csv", "evppi.csv", "ceac.csv"] {
            assert_eq!(
                place.read(&format!("out/{file}")),
                place.read(&format!("long/{file}")),
                "{text}"
            );
        }
    };
    for header in [
        "sim,cost.A,effect.A,cost.B,effect.B,p",
        "sim,Cost A (£),QALYs A,Cost B (£),QALYs B,p",
        ",A_cost,A_QALY,B_cost,B_QALY,p",
        "Run,Total cost (A),QALYs (A),Total cost (B),QALYs (B),p",
        ",A,,B,,Inputs\nRun,Cost,QALYs,Cost,QALYs,p",
    ] {
        same(
            table(header, |run, [a, b, c, d, p]| {
                format!("{run},{a},{b},{c},{d},{p}")
            }),
            "",
        );
    }
    let more = "Cost A,Cost B,LYs A,LYs B,QALYs B,QALYs A,Incremental cost,Inc QALYs,NMB,p";
    same(
        table(more, |_, [a, b, c, d, p]| {
            format!(
                "{a},{c},3,{},{d},{b},{},{p},{},{p}",
                d + 1.0,
                c - a,
                1500.0 * p - c + a
            )
        }),
        "",
    );
    let heemod = ".index,.strategy_names,.cost,.effect,p";
    same(
        table(heemod, |run, [a, b, c, d, p]| {
            format!("{run},A,{a},{b},{p}\n{run},B,{c},{d},{p}")
        }),
        "--evppi p",
    );

    place.write(
        "sheet.csv",
        table("cost.A,QALYs.A,cost.Bee,QALYs.B", |_, [a, b, c, d, _]| {
            format!("{a},{b},{c},{d}")
        }),
    );
    place.fails(
        "analyze sheet.csv --out bad",
        2,
        &["`QALYs.B`", "no column holds its costs"],
    );
}

#[test]
fn net_benefits_alone_give_the_same_choice_and_no_icer() {
    let place = analysed_in_long_form();
    place.write(
        "nb.csv",
        table("NMB A,NMB B,Max NMB,INMB,p", |_, [a, b, c, d, p]| {
            let [first, second] = [1500.0 * b - a, 1500.0 * d - c];
            format!(
                "{first},{second},{},{},{p}",
                first.max(second),
                second - first
            )
        }),
    );
    let said = place.ok("analyze --net-benefit nb.csv --wtp 1500 --out out");
    for pointer in [
        "/wtp/0/evpi",
        "/wtp/0/probability/B",
        "/wtp/0/net_benefit/A",
        "/evppi/0/evppi",
    ] {
        assert_near(
            place.number("out/summary.json", pointer),
            place.number("long/summary.json", pointer),
        );
    }
    assert!(!said.contains("ICER") && !place.path("out/icers.csv").exists());
    assert_has(&place.read("out/report.html"), &["greatest net benefit"]);
    place.ok("report out --xlsx");
    place.fails(
        "analyze --net-benefit nb.csv --wtp 1500,3000 --out out",
        2,
        &["one threshold"],
    );
}
