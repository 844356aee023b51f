//! The data that programs read may be saved in as many ways as the programs are.

use libtest_mimic::Trial;

use crate::saved_files::{WAYS_TO_SAVE, latin1};
use crate::workspace::{Ending, Workspace, trial};

/// A file of two people, with empty rows. Replacing the `@` with the second text breaks its fourth line.
struct Data {
    file: &'static str,
    text: &'static str,
    breakage: &'static str,
}

const CSV: Data = Data { file: "people.csv", text: "name,age\nZoë,7\n\n@Al,30\n\n", breakage: "\"" };
const TSV: Data = Data { file: "people.tsv", text: "name\tage\nZoë\t7\n\t\n@Al\t30\n", breakage: "x\t" };
const YAML: Data =
    Data { file: "people.yaml", text: "- name: Zoë\n  age: 7\n\n- name: @Al\n  age: 30\n", breakage: "a: " };
const JSON: Data = Data {
    file: "people.json",
    text: "[\n{\"name\": \"Zoë\", \"age\": 7},\n\n@{\"name\": \"Al\", \"age\": 30}]\n\n",
    breakage: ",",
};
const JSON_LINES: Data = Data {
    file: "people.jsonl",
    text: "\n{\"name\": \"Zoë\", \"age\": 7}\n\n@{\"name\": \"Al\", \"age\": 30}\n\n",
    breakage: ",",
};

const MOCHI: &str = "type Person { name: string, age: int }\nfor p in load \"@\" as Person { print(p.name, p.age) }";
const KIWI_JSON: &str = "for p in json::parse(fio::read(\"@\")) do println \"${p.name} ${p.age}\" end";

pub fn trials() -> Vec<Trial> {
    let mochi = [CSV, TSV, JSON, JSON_LINES, YAML].map(|data| ("main.mochi", MOCHI, data));
    let readers = mochi.into_iter().chain([("main.kiwi", KIWI_JSON, JSON)]);
    let trial_of = |(file, program, data): (&'static str, &'static str, Data)| {
        trial(format!("data_files {file} {}", data.file), move || check(file, program, &data))
    };
    readers.map(trial_of).collect()
}

fn check(file: &str, program: &str, data: &Data) {
    let workspace = Workspace::new();
    workspace.write(file, program.replace('@', data.file));
    workspace.run(file, "-O0").assert_fails_with(data.file);
    let run_on = |contents: Vec<u8>| {
        workspace.write(data.file, contents);
        Ending::of(&mut workspace.program())
    };
    let whole = data.text.replace('@', "");
    for (way, save) in WAYS_TO_SAVE {
        assert_eq!(run_on(save(&whole)), Ending::success("Zoë 7\nAl 30\n"), "{way}");
        run_on(save(&data.text.replace('@', data.breakage))).assert_fails_with("line 4");
    }
    let line = whole[..whole.find('ë').unwrap()].split('\n').count();
    run_on(latin1(&whole)).assert_fails_with(&format!("line {line}: the text is not UTF-8"));
}
