//! The binary, as a shell sees it.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const FISHER: &str = "model = 'fisher'\n[market]\nutilities = [[2, 1], [3, 1]]\nbudgets = [5, 8]\n";
const STUCK: &str = "model = 'arrow-debreu'\n[market]\nutilities = [[1, 1], [0, 1]]\nendowments = [[1, 0], [1, 1]]\n";

struct Shell(TempDir);

impl Shell {
    fn with(files: &[(&str, &str)]) -> Self {
        let shell = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| shell.write(name, text));
        shell
    }

    fn write(&self, name: &str, text: impl ToString) {
        std::fs::write(self.0.path().join(name), text.to_string()).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_walras"));
        command.args(arguments.split(' ')).current_dir(&self.0).env_remove("RUST_LOG");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Standard output and standard error, after the exit status is asserted.
    #[track_caller]
    fn run(&self, arguments: &str, status: i32) -> (String, String) {
        let output = self.command(arguments).output().unwrap();
        let [out, error] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{out}{error}");
        (out, error)
    }

    #[track_caller]
    fn json(&self, arguments: &str, status: i32) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json"), status).0).unwrap()
    }
}

#[test]
fn flags_override_the_config() {
    let shell = Shell::with(&[(
        "m.toml",
        &format!("{FISHER}[solver]\nbackend = 'parametric'\ndriver = 'dpsv'"),
    )]);
    let result = shell.json("solve m.toml --exact --backend divide-and-conquer --threads 1", 0);
    assert_eq!(
        result["goods"][0],
        json!({"name": "1", "price": 26.0 / 3.0, "exact_price": "26/3"})
    );
    assert_eq!(result["allocation"][0]["exact_amount"], "1/13");
    assert_eq!(
        [&result["stats"]["driver"], &result["stats"]["backend"]],
        ["dpsv", "divide-and-conquer"]
    );
}

#[test]
fn check_accepts_a_result_and_names_the_fault_in_another() {
    let shell = Shell::with(&[("m.toml", FISHER)]);
    let mut result = shell.json("solve m.toml", 0);
    result["allocation"]
        .as_array_mut()
        .unwrap()
        .push(json!({"buyer": "2", "good": "2", "amount": -1e-15}));
    shell.write("r.json", &result);
    shell.run("check m.toml r.json", 0);
    result["allocation"][2]["amount"] = json!(0.5);
    shell.write("r.json", json!({"goods": result["goods"], "allocation": result["allocation"]}));
    let (out, _) = shell.run("check m.toml r.json", 1);
    assert!(out.contains("worst buyer: `2`") && out.contains("worst good: `1`"), "{out}");
}

#[test]
fn no_equilibrium_is_status_3_with_a_proof_that_is_checked() {
    let shell = Shell::with(&[
        ("m.toml", STUCK),
        ("drop.toml", &format!("{STUCK}[solver]\ndrop_agents = true")),
    ]);
    let mut result = shell.json("solve m.toml", 3);
    assert_eq!(
        (&result["obstacle"]["agents"], &result["obstacle"]["good"]),
        (&json!(["2"]), &json!("1"))
    );
    shell.write("r.json", &result);
    shell.run("check m.toml r.json", 0);
    result["obstacle"]["agents"] = json!(["1"]);
    shell.write("r.json", &result);
    shell.run("check m.toml r.json", 1);

    let result = shell.json("solve drop.toml", 0);
    assert_eq!(result["dropped"], json!(["2"]));
    shell.write("r.json", &result);
    shell.run("check drop.toml r.json", 0);
    shell.run("check m.toml r.json", 1);
}

#[test]
fn bad_input_is_status_2_and_a_limit_status_4() {
    let shell = Shell::with(&[("m.toml", FISHER), ("bad.toml", &FISHER.replace('8', "-8"))]);
    let (out, error) = shell.run("solve bad.toml", 2);
    assert!(out.is_empty() && error.contains("bad.toml, line 4"), "{error}");
    assert!(
        shell
            .run("solve m.toml --driver duan-mehlhorn", 2)
            .1
            .contains("does not solve fisher markets")
    );
    shell.run("solve absent.toml", 2);
    shell.run("solve m.toml --threads 0", 2);
    let result = shell.json("solve m.toml --time-limit 0", 4);
    assert!(result["status"] == "limit" && result["errors"]["worst"].as_f64().unwrap() > 0.1);
}

#[test]
fn a_table_becomes_a_config_and_then_files() {
    let shell = Shell::with(&[("values.csv", "name,tea,rye\nnorth,3,1\nsouth,1,1\n")]);
    assert!(
        shell
            .run("solve values.csv", 0)
            .0
            .starts_with("read    wide table: 2 buyers, 2 goods, 4 entries")
    );
    shell.run("init values.csv", 0);
    shell.run("init values.csv", 2);
    shell.run("solve values.toml --out out --report out/page.html --trace trace.jsonl", 0);
    assert_eq!(shell.read("out/prices.csv"), "good,price\ntea,1.0\nrye,1.0\n");
    assert_eq!(
        shell.read("out/allocation.csv"),
        "buyer,good,amount\nnorth,tea,1.0\nsouth,rye,1.0\n"
    );
    assert!(shell.read("out/page.html").contains("Nash welfare"));
    let last: Value =
        serde_json::from_str(shell.read("trace.jsonl").lines().last().unwrap()).unwrap();
    assert_eq!((&last["event"], &last["prices"]), (&json!("cleared"), &json!([1.0, 1.0])));
    shell.run("check values.toml out/result.json", 0);
}

#[test]
fn an_input_is_never_written_over() {
    let shell = Shell::with(&[
        ("buyers.csv", "5\n8\n"),
        ("m.toml", &FISHER.replace("[5, 8]", "'buyers.csv'")),
    ]);
    for flag in ["--out .", "--report m.toml", "--trace buyers.csv"] {
        assert!(shell.run(&format!("solve m.toml {flag}"), 2).1.contains("is an input"));
    }
    assert_eq!(shell.read("buyers.csv"), "5\n8\n");
}

#[test]
fn flow_reads_toml_and_json() {
    let json = r#"{"budgets": [10, 1], "prices": [2], "edges": [[0, 0], [1, 0]]}"#;
    let shell = Shell::with(&[
        ("n.json", json),
        ("n.toml", "budgets = [1]\nprices = ['1/3']\nedges = [[0, 0]]"),
    ]);
    assert_eq!(shell.json("flow n.json --backend parametric", 0)["surpluses"], json!([8.0, 1.0]));
    assert_eq!(shell.json("flow n.toml --exact", 0)["exact_surpluses"], json!(["2/3"]));
}

#[test]
fn compare_runs_generated_files_and_families() {
    let experiment = "[experiment]\nrepeats = 2\n[[markets]]\nfile = 'm.toml'\n[[networks]]\nfile = 'n.json'\n\
        [[networks]]\nfamily = 'chain'\nsizes = [10, 20]";
    let shell = Shell::with(&[("e.toml", experiment)]);
    shell.run("generate market ties 6 4 m.toml", 0);
    shell.run("generate network deep 30 n.json", 0);
    let result = shell.json("compare e.toml --report page.html --out out", 0);
    let count = |key: &str| result[key].as_array().unwrap().len();
    assert_eq!((&result["agree"], count("rows"), count("growth")), (&json!(true), 12, 3));
    assert_eq!(shell.read("out/comparison.csv").lines().count(), 13);
    assert!(shell.read("page.html").contains("<svg"));
    assert!(shell.run("compare m.toml --repeats 2", 0).0.contains("all arms agree"));
}

#[test]
fn stream_replies_before_its_input_ends() {
    let shell = Shell::with(&[("m.toml", FISHER)]);
    let mut child = shell.command("stream m.toml").spawn().unwrap();
    let mut replies = BufReader::new(child.stdout.take().unwrap()).lines();
    for (request, reply) in [("nonsense", r#""ok":false"#), (r#"{"op":"clear"}"#, "8.666666")] {
        writeln!(child.stdin.as_ref().unwrap(), "{request}").unwrap();
        assert!(replies.next().unwrap().unwrap().contains(reply));
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let shell = Shell::with(&[]);
    shell.run("generate market sparse 3000 50 m.toml", 0);
    let mut child = shell.command("solve m.toml --json").spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[cfg(unix)]
#[test]
fn ctrl_c_gives_the_last_prices() {
    let shell = Shell::with(&[]);
    shell.run("generate market uniform 400 400 m.toml", 0);
    let mut child =
        shell.command("solve m.toml --driver dpsv --exact --json -vvv").spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line.contains("iteration 1:")));
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    drop(log);
    let output = child.wait_with_output().unwrap();
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &result["status"]), (Some(4), &json!("limit")));
}

#[test]
fn completions_name_the_backends() {
    assert!(Shell::with(&[]).run("completions bash", 0).0.contains("divide-and-conquer"));
}
