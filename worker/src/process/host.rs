//! Serves a built-in model over JSON lines, in a process of its own, where a crash cannot take the
//! worker with it.

use std::io::{self, BufRead, Write};

use calibrant_shared::{FailureKind, InputFile, Value, Values, models};
use serde_json::{Value as Json, json};

use crate::panics::evaluate_here;

#[derive(serde::Deserialize)]
struct Request {
    id: u64,
    seed: u32,
    parameters: std::collections::HashMap<String, Value>,
}

/// Reads the model's tables from the files `0`, `1` and so on in the current folder.
pub fn host_built_in(kind: &str) -> io::Result<()> {
    let built_in = models::find(kind)
        .ok_or_else(|| io::Error::other(format!("there is no model `{kind}`")))?;
    let read = |number: usize| {
        Ok(InputFile::new(
            number.to_string(),
            std::fs::read(number.to_string())?,
        ))
    };
    let files = (0..built_in.tables.len())
        .map(read)
        .collect::<io::Result<Vec<_>>>()?;
    let (model, parameters) = (
        built_in.load(&files).map_err(io::Error::other)?,
        (built_in.parameters)(),
    );
    for line in io::stdin().lock().lines() {
        let Request {
            id,
            seed,
            parameters: mut given,
        } = serde_json::from_str(&line?)?;
        let values: Values = parameters
            .iter()
            .map(|p| {
                (
                    p.name.clone(),
                    given.remove(&p.name).unwrap_or(Value::Unset),
                )
            })
            .collect();
        let reply = match evaluate_here(model.as_ref(), &values, seed) {
            Ok(outputs) => {
                json!({ "id": id, "outputs": outputs.names.iter().cloned().zip(outputs.numbers).collect::<Json>() })
            }
            Err(failure) if failure.kind == FailureKind::Crash => {
                json!({ "id": id, "crash": failure.message })
            }
            Err(failure) => json!({ "id": id, "error": failure.message }),
        };
        io::stdout().write_all(format!("{reply}\n").as_bytes())?;
    }
    Ok(())
}
