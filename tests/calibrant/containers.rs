//! The Compose file against a real Docker, and the Kubernetes manifests against their schemas and
//! the binary.

use std::process::Command;

use serde_json::Value as Json;

use crate::harness::{Place, ROOT, files_under, probe_psa, until};

fn output(place: &Place, command: &mut Command) -> String {
    place
        .start_command(command.current_dir(place.path("")))
        .exits(0, &[])
        .stdout()
        .trim()
        .to_owned()
}

/// A Compose project of this test's own, which is removed with its volumes at the end.
struct Project<'a> {
    place: &'a Place,
    port: u16,
}

impl Project<'_> {
    fn command(&self, words: &str) -> Command {
        let has_plugin = Command::new("docker")
            .args(["compose", "version"])
            .output()
            .is_ok_and(|output| output.status.success());
        let mut command = Command::new(if has_plugin {
            "docker"
        } else {
            "docker-compose"
        });
        command
            .args(has_plugin.then_some("compose"))
            .args(["--file", &format!("{ROOT}/deploy/compose.yaml")]);
        command
            .args(["--project-name", &self.name()])
            .args(words.split(' '));
        command
            .env("CALIBRANT_PORT", self.port.to_string())
            .env("CALIBRANT_IMAGE", "calibrant-test");
        command
    }

    fn name(&self) -> String {
        format!("calibrant{}", self.port)
    }

    fn compose(&self, words: &str) -> String {
        output(self.place, &mut self.command(words))
    }

    fn docker(&self, words: &str) -> String {
        output(self.place, Command::new("docker").args(words.split(' ')))
    }
}

impl Drop for Project<'_> {
    fn drop(&mut self) {
        drop(self.command("down --volumes --timeout 3").output());
    }
}

#[test]
#[ignore = "needs Docker, and the image from `deploy/build-image.sh calibrant-test`"]
fn under_compose_a_kill_a_cut_and_a_restart_change_no_byte() {
    let place = Place::with_study(&probe_psa(2500, 0.04));
    let port = std::net::TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port();
    let project = Project {
        place: &place,
        port,
    };
    project.compose("up --detach --scale worker=3");
    let (coordinator, workers) = (
        project.compose("ps -q coordinator"),
        project.compose("ps -q worker"),
    );
    let workers: Vec<&str> = workers.lines().collect();
    assert_eq!(
        project.docker(&format!(
            "inspect --format {{{{.Config.User}}}} {coordinator}"
        )),
        "65532:65532"
    );
    until("the log", || {
        project
            .compose("logs coordinator")
            .contains("listening at")
            .then_some(())
    });
    std::fs::create_dir(place.path("state")).unwrap();
    project.docker(&format!(
        "cp {coordinator}:/access/access.toml state/access.toml"
    ));
    project.docker(&format!(
        "exec {coordinator} /usr/local/bin/calibrant health --access /access/access.toml"
    ));
    place.edit(
        "state/access.toml",
        "coordinator:7400",
        &format!("127.0.0.1:{port}"),
    );
    let until_workers = |count: usize| {
        place.until_status("state", |status| {
            status["workers"].as_array().unwrap().len() == count
        })
    };
    until_workers(3);

    place.ok("submit study.toml --access state/access.toml");
    place.until_done("state", 50);
    project.docker(&format!("kill {}", workers[0]));
    project.docker(&format!(
        "network disconnect {}_private {}",
        project.name(),
        workers[1]
    ));
    until_workers(1);
    project.docker(&format!(
        "network connect {}_private {}",
        project.name(),
        workers[1]
    ));
    assert_eq!(until_workers(2)["campaigns"][0]["state"], "running");
    project.docker(&format!("restart {coordinator}"));
    until_workers(2);
    place.ok("fetch 1 --wait --access state/access.toml --out out");
    place.ok("run study.toml --out local --threads 64");
    place.assert_same_bytes("out", "local");
}

/// Every list of words in a manifest that starts the binary.
fn commands_in(manifest: &Json, found: &mut Vec<Vec<String>>) {
    match manifest {
        Json::Array(items) => items.iter().for_each(|item| commands_in(item, found)),
        Json::Object(members) => {
            for (key, value) in members {
                match serde_json::from_value::<Vec<String>>(value.clone()) {
                    Ok(words) if ["args", "command"].contains(&key.as_str()) => found.push(words),
                    _ => commands_in(value, found),
                }
            }
        }
        _ => {}
    }
}

#[test]
#[ignore = "needs kubernetes-validate"]
fn the_manifests_validate_and_their_commands_work() {
    let place = Place::new();
    let files = ["coordinator", "workers", "shards/job"]
        .map(|name| format!("{ROOT}/deploy/kubernetes/{name}.yaml"));
    let validated = place
        .start_command(
            Command::new("kubernetes-validate")
                .arg("--strict")
                .args(&files),
        )
        .exits(0, &[]);
    let said = validated.stdout() + &validated.stderr();
    assert!(
        said.matches("INFO").count() == 4 && !said.contains("WARN") && !said.contains("ERROR"),
        "{said}"
    );

    let to_json = "import json, sys, yaml; print(json.dumps([d for f in sys.argv[1:] for d in \
         yaml.safe_load_all(open(f))]))";
    let kustomization = format!("{ROOT}/deploy/kubernetes/kustomization.yaml");
    let manifests: Json = serde_json::from_str(&output(
        &place,
        Command::new("python3")
            .args(["-c", to_json])
            .args(&files)
            .arg(kustomization),
    ))
    .unwrap();
    let port = std::net::TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .to_string();
    place.ok(&format!("access new --state secrets --advertise {port}"));
    for secret in manifests[4]["secretGenerator"].as_array().unwrap() {
        let (name, file) = (
            secret["name"].as_str().unwrap(),
            secret["files"][0].as_str().unwrap(),
        );
        assert!(
            manifests
                .to_string()
                .contains(&format!("\"secretName\":\"{name}\""))
        );
        place.write(
            &file.replace("secrets", name.trim_start_matches("calibrant-")),
            place.read(file),
        );
    }
    place.write("study/study.toml", probe_psa(16, 0.0));

    // Each command runs as written, with its folders and address moved here.
    let mut commands = Vec::new();
    commands_in(&manifests, &mut commands);
    let local = |verb: &str| {
        let words = commands
            .iter()
            .map(|words| words.join(" ").replace("/usr/local/bin/calibrant ", ""))
            .find(|words| words.starts_with(verb));
        words
            .unwrap()
            .replace("=/", "=")
            .replace(" /", " ")
            .replace("0.0.0.0:7400", &port)
            .replace("127.0.0.1:7400", &port)
    };
    let (coordinator, _worker) = (place.start(&local("serve")), place.start(&local("worker")));
    place.until_status("state", |status| status["workers"][0].is_object());
    place.ok(&local("health"));
    assert!(
        coordinator
            .stderr()
            .lines()
            .all(|line| serde_json::from_str::<Json>(line).unwrap()["message"].is_string())
    );
    for index in 0..manifests[3]["spec"]["completions"].as_u64().unwrap() {
        place.ok(&local("run").replace("$(JOB_COMPLETION_INDEX)", &index.to_string()));
    }
    place.ok("merge study/study.toml --out study/results");
}

#[test]
#[ignore = "needs kubectl"]
fn kustomize_names_the_image_in_every_manifest() {
    let place = Place::with_copy_of("deploy/kubernetes");
    place.ok("access new --state secrets --advertise calibrant:7400");
    let mut images = 0;
    for folder in [".", "shards"] {
        place.edit(
            &format!("{folder}/kustomization.yaml"),
            "newName: calibrant",
            "newName: mine/calibrant",
        );
        let rendered = output(&place, Command::new("kubectl").args(["kustomize", folder]));
        assert_eq!(
            rendered.matches("image: ").count(),
            rendered.matches("image: mine/calibrant:0.1.0").count()
        );
        images += rendered.matches("image: ").count();
    }
    let written = files_under(&place.path(""))
        .into_iter()
        .filter(|(path, _)| path.ends_with(".yaml"));
    assert_eq!(
        images,
        written
            .map(|(_, bytes)| String::from_utf8(bytes)
                .unwrap()
                .matches(" image: ")
                .count())
            .sum::<usize>()
    );
}
