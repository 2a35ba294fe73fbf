//! Parameters that a PSA draws together: `draws`, `multinormal` and `correlation`.

use crate::harness::{Place, assert_has};

const PARAMETERS: &str = "out/psa/parameters.csv";
/// One triangle, with the means beside it. `x3` is `x1 + x2`, so the matrix is singular.
const MATRIX: &str = ",x1,x2,x3,mean\nx1,4,,,1\nx2,-1.2,1,,10\nx3,2.8,-0.2,2.6,11\n";

fn psa(keys: &str) -> Place {
    let place = Place::with_study(&format!(
        "model.kind = 'probe'\n[[step]]\nname = 'psa'\nkind = 'psa'\n{keys}\n"
    ));
    place.write("matrix.csv", MATRIX);
    place
}

fn mean(numbers: &[f64]) -> f64 {
    numbers.iter().sum::<f64>() / numbers.len() as f64
}

fn covariance(a: &[f64], b: &[f64]) -> f64 {
    let (of_a, of_b) = (mean(a), mean(b));
    mean(
        &a.iter()
            .zip(b)
            .map(|(a, b)| (a - of_a) * (b - of_b))
            .collect::<Vec<_>>(),
    )
}

/// Kolmogorov's test at the 0.1% level.
fn assert_uniform(mut shares: Vec<f64>) {
    shares.sort_by(f64::total_cmp);
    let len = shares.len() as f64;
    let gaps = shares
        .iter()
        .enumerate()
        .map(|(at, share)| (share - at as f64 / len).abs());
    assert!(gaps.fold(0.0, f64::max) < 1.95 / len.sqrt());
}

fn joint_draws_match(runs: usize) {
    let error = 4.0 / (runs as f64).sqrt();
    for method in ["random", "lhs", "sobol"] {
        let place = psa(&format!(
            "runs = {runs}\nmethod = '{method}'\nmultinormal = 'matrix.csv'"
        ));
        place.ok("run study.toml --out out");
        let [a, b, c] = ["x1", "x2", "x3"].map(|name| place.numbers(PARAMETERS, name));
        assert!((mean(&a) - 1.0).abs() < 2.0 * error && (mean(&b) - 10.0).abs() < error);
        for (found, expected, sd) in [
            (covariance(&a, &a), 4.0, 32f64),
            (covariance(&b, &b), 1.0, 2.0),
            (covariance(&a, &b), -1.2, 5.44),
        ] {
            assert!(
                (found - expected).abs() < error * sd.sqrt(),
                "{method}: {found}"
            );
        }
        assert!((0..runs).all(|run| (a[run] + b[run] - c[run]).abs() < 1e-9));
        assert_uniform(
            a.iter()
                .map(|a| calibrant_shared::distribution::normal_cdf((a - 1.0) / 2.0))
                .collect(),
        );

        let place = psa(&format!(
            "runs = {runs}\nmethod = '{method}'\nvary.x1 = 'exponential(rate=2)'\n\
             vary.x2 = 'uniform(0, 1)'\ncorrelation = [{{ between = ['x2', 'x1'], rank = -0.6 }}]"
        ));
        place.ok("run study.toml --out out");
        let first: Vec<f64> = place
            .numbers(PARAMETERS, "x1")
            .iter()
            .map(|x| 1.0 - libm::exp(-2.0 * x))
            .collect();
        let second = place.numbers(PARAMETERS, "x2");
        let rank = covariance(&first, &second)
            / (covariance(&first, &first) * covariance(&second, &second)).sqrt();
        assert!((rank + 0.6).abs() < 0.7 * error, "{method}: {rank}");
        assert_uniform(first);
        assert_uniform(second);
    }
}

#[test]
fn joint_draws_have_the_stated_covariance_and_keep_their_marginals() {
    joint_draws_match(3000);
}

#[test]
#[ignore = "a large sample"]
fn joint_draws_match_at_100_000_runs() {
    joint_draws_match(100_000);
}

#[test]
fn row_i_is_run_i_unless_rows_have_weights() {
    let place = psa("draws = 'draws.csv'\nvary.x2 = 'uniform(5, 6)'");
    place.write(
        "draws.csv",
        "\"\",lp__,x1,x2\n1,-3,0.1,1\n2,-4,0.30000000000000004,2\n3,-5,7,3\n",
    );
    assert_has(&place.says("run study.toml --out out"), &["`lp__`"]);
    assert_eq!(place.numbers(PARAMETERS, "x1"), [0.1, 0.1 + 0.2, 7.0]);
    assert!(place.numbers(PARAMETERS, "x2").iter().all(|&x| x > 5.0));
    place.fails("run study.toml --set psa.runs=4", 2, &["only 3 rows"]);

    place.write("draws.csv", "x1,weight\n1,3\n2,0\n3,1\n");
    place.ok("run study.toml --out out --set psa.runs=400 --set psa.method=lhs --set psa.block=40");
    assert_eq!(mean(&place.numbers(PARAMETERS, "x1")), 1.5);
}

#[test]
fn a_users_model_gets_lists_names_and_whole_numbers_from_draws() {
    let place = Place::with_awk_model(
        "[parameters]\nbeta = [0, 0]\n[[step]]\nname = 'psa'\nkind = 'psa'\ndraws = 'draws.csv'",
        r#"give("y", p["n"] + length(p["curve"]))"#,
    );
    place.write(
        "draws.csv",
        "beta[2],beta[1],n,curve\n0.5,1.5,4,weibull\n2.5,3.5,9,gompertz\n",
    );
    place.ok("run study.toml --out out");
    assert_eq!(
        place.read(PARAMETERS),
        "run,beta.1,beta.2,n,curve\n1,1.5,0.5,4,weibull\n2,3.5,2.5,9,gompertz\n"
    );
    place.write("draws.csv", "n,curves\n4,1\n9,2\n");
    place.fails(
        "check study.toml",
        2,
        &["draws.csv:1", "`curves` matches no parameter"],
    );
}

#[test]
fn what_cannot_be_drawn_is_refused_with_its_line() {
    for (matrix, words) in [
        (
            ",x1,x2\nx1,1,0.5\nx2,0.4,1",
            &["matrix.csv:3", "not symmetric"][..],
        ),
        (",x1,x2\nx1,1,2\nx2,2,1", &["matrix.csv:3", "semi-definite"]),
        (
            ",x1,x2,x3\nx1,1,,\nx2,0.9,1,\nx3,0.9,-0.9,1",
            &["matrix.csv:2", "semi-definite"],
        ),
        (",x1,x2\nx1,1,0\nx2,0,-1", &["matrix.csv:3", "negative"]),
        (
            ",x1,y2\nx1,1,0\ny2,0,1",
            &["matrix.csv:3", "matches no parameter"],
        ),
        (
            ",x1,x3\nx1,1,0\nx2,0,1",
            &["matrix.csv:1", "`x2` has no column"],
        ),
    ] {
        let place = psa("multinormal = 'matrix.csv'");
        place.write("matrix.csv", matrix);
        place.fails("run study.toml", 2, words);
    }
    let three = "vary = { x1 = 'uniform(0, 1)', x2 = 'uniform(0, 1)', x3 = 'uniform(0, 1)' }";
    for (keys, words) in [
        ("multinormal = 'matrix.csv'", "in another way too"),
        (
            "correlation = [{ between = ['x1', 'x2'], rank = 0.9 }, { between = ['x1', 'x3'], \
             rank = 0.9 }]",
            "cannot all hold",
        ),
        (
            "correlation = [{ between = ['x1', 'x2'], rank = 60 }]",
            "from -1 to 1",
        ),
        (
            "correlation = [{ between = ['x1', 'x4'], rank = 0.6 }]",
            "no distribution for `x4`",
        ),
    ] {
        psa(&format!("{three}\n{keys}")).fails("run study.toml", 2, &[words, "help:"]);
    }
}

const EVERY_KEY: &str = "bounds.b = [9, 12]\nwhole = ['n']\nfiles = ['data/']\ncost = 'Costs'\neffect = 'QALYs'
[[step]]\nname = 'psa'\nkind = 'psa'\nmethod = 'sobol'\nruns = 300\nthreshold = 5\nevppi = ['a', 'u+v']
vary_inputs = true\ndraws = 'draws.csv'\nmultinormal = 'matrix.csv'\nvary.n = 'choice(1: 0.3, 2: 0.7)'
correlation = [{ between = ['u', 'v'], rank = 0.5 }]
[[step]]\nname = 'check'\nkind = 'validate'\nreplicates = 4\ntargets = ['targets.csv']\ndiscrepancy = 0.5\n";

#[test]
fn every_key_gives_the_same_bytes_on_threads_shards_and_after_a_kill_and_follows_its_files() {
    let model = r#"system("sleep 0.004"); give("Costs.A", p["a"] + p["b"] + seed % 7); give("QALYs.A", p["u"])
        give("Costs.B", p["d"] * p["n"]); give("QALYs.B", p["v"] + 1)"#;
    let place = Place::with_awk_model(EVERY_KEY, model);
    place.edit(
        "study.toml",
        "[model]",
        "inputs = 'inputs.csv'\nrequire = 'u < v'\n[model]",
    );
    place.write(
        "inputs.csv",
        "parameter,value,distribution,se\nu,0.4,beta,0.1\nv,0.5,beta,0.1\nb,10,,\n",
    );
    place.write("matrix.csv", "name,mean,a,b\na,1,4,1\nb,,1,1\n");
    place.write(
        "draws.csv",
        (0..400).fold("d\n".to_owned(), |text, row| {
            text + &format!("{}.5\n", row * 37 % 23)
        }),
    );
    place.write("targets.csv", "output,observed,low,high\ncost.A,13,10,16\n");
    place.write("data/unused.txt", "1");

    place.ok("run study.toml --out whole --threads 5");
    assert!(place.number("whole/psa/summary.json", "/rejected") > 0.2);
    assert!(
        place
            .numbers("whole/psa/parameters.csv", "b")
            .iter()
            .all(|b| (9.0..12.0).contains(b))
    );
    let mut killed = place.start("run study.toml --out killed --threads 1 --listen 127.0.0.1:0");
    place.until_done("killed", 30);
    killed.kill();
    place.ok("run study.toml --out killed --threads 3");
    place.assert_same_bytes("whole", "killed");
    for step in ["psa", "check"] {
        for shard in ["1/2", "2/2"] {
            place.ok(&format!(
                "run study.toml --out merged --only {step} --shard {shard} --threads 3"
            ));
        }
        place.ok("merge study.toml --out merged");
    }
    place.assert_same_bytes("whole", "merged");

    let simulated = |more: &str| {
        place.ok(&format!("run study.toml --out whole --threads 5 {more}"));
        place.simulated("whole")
    };
    assert_eq!(simulated("--set psa.runs=350"), [50, 0]);
    place.edit("study.toml", "runs = 300", "runs = 40");
    simulated("");
    for (file, from, to, changed) in [
        ("draws.csv", "d\n0.5", "d\n0.6", "psa"),
        ("matrix.csv", "a,1,4", "a,1,5", "psa"),
        ("inputs.csv", "0.4,beta,0.1", "0.4,beta,0.2", "psa"),
        ("study.toml", "u < v", "u + 0.05 < v", "psa"),
        ("study.toml", "[9, 12]", "[9.5, 12]", "psa"),
        ("targets.csv", "13,", "14,", "check"),
    ] {
        let summary = || place.read(&format!("whole/{changed}/summary.json"));
        let before = summary();
        place.edit(file, from, to);
        simulated("");
        assert_ne!(before, summary(), "{file}: {to}");
    }
    place.ok("run study.toml --out fresh --threads 5");
    place.assert_same_bytes("whole", "fresh");
    place.ok("run study.toml --out early --set psa.runs={until_se=100,max=400} --set psa.block=8");
    assert_eq!(place.number("early/psa/summary.json", "/runs"), 104.0);
}
