//! A model with known answers, which can also sleep and fail on request. It tries out a cluster or
//! a method.

use std::f64::consts::PI;
use std::sync::Arc;
use std::time::Duration;

use crate::random::Stream;
use crate::{BuiltIn, Model, Parameter, Values};

pub static MODEL: BuiltIn = BuiltIn {
    kind: "probe",
    version: 1,
    about: "Closed-form functions that can sleep or fail on request, for trying out a cluster or a \
         method",
    tables: &[],
    parameters,
    build: |_| {
        Ok(Box::new(Probe {
            outputs: OUTPUTS.map(String::from).into(),
        }))
    },
};

const OUTPUTS: [&str; 8] = [
    "sum",
    "product",
    "square",
    "ishigami",
    "cost.usual",
    "effect.usual",
    "cost.new",
    "effect.new",
];

fn parameters() -> Vec<Parameter> {
    let input =
        |name: &str| Parameter::number(name, 1.0, -1e6, 1e6).about("", "An input of the functions");
    vec![
        input("x1"),
        input("x2"),
        input("x3"),
        Parameter::number("noise", 0.0, 0.0, 1e6)
            .about("", "SD of the normal noise added to each output"),
        Parameter::number("sleep", 0.0, 0.0, 86_400.0)
            .about("seconds", "How long each evaluation waits"),
        Parameter::choice("fault", &["none", "error", "undefined", "panic", "abort"])
            .about("", "What happens when x1 is above fault_above"),
        Parameter::number("fault_above", PI, -1e6, 1e6)
            .about("", "The x1 above which the fault happens"),
    ]
}

struct Probe {
    outputs: Arc<[String]>,
}

impl Model for Probe {
    fn outputs(&self, _: &Values) -> Arc<[String]> {
        self.outputs.clone()
    }

    fn simulate(&self, values: &Values, seed: u32) -> Result<Vec<f64>, String> {
        let [x1, x2, x3, noise, sleep] =
            ["x1", "x2", "x3", "noise", "sleep"].map(|name| values.number(name));
        if sleep > 0.0 {
            std::thread::sleep(Duration::from_secs_f64(sleep));
        }
        if x1 > values.number("fault_above") {
            match values.choice("fault") {
                "error" => return Err(format!("x1 is {x1}, which is above fault_above")),
                "undefined" => return Ok(vec![f64::NAN; OUTPUTS.len()]),
                "panic" => panic!("x1 is {x1}, which is above fault_above"),
                "abort" => std::process::abort(),
                _ => {}
            }
        }
        // Ishigami and Homma (1990), with a = 7 and b = 0.1.
        let ishigami =
            libm::sin(x1) * (1.0 + 0.1 * x3 * x3 * x3 * x3) + 7.0 * libm::sin(x2) * libm::sin(x2);
        let mut outputs = vec![
            x1 + x2,
            x1 * x2,
            x1 * x1,
            ishigami,
            1000.0,
            10.0,
            1000.0 + 100.0 * x1,
            10.0 + x2,
        ];
        if noise > 0.0 {
            let mut stream = Stream::new(seed);
            outputs
                .iter_mut()
                .for_each(|output| *output += noise * stream.normal());
        }
        Ok(outputs)
    }
}
