//! Makes programs that hand objects around without regard to types, for the dynamic languages.
//!
//! The interpreter does not model these, so the build without inference says what they must print. A program is several
//! *scenes*, each with names of its own and only a few kinds of statement. Inference then keeps track of much, and loses
//! track in many ways.

mod kiwi;
mod neko;

pub use kiwi::KIWI;
pub use neko::NEKO;

use crate::model::{Block, Expr, Function, Program, Statement, Type, Variable};
use crate::random::Random;

const SCENES: usize = 4;

/// Source text with blanks, each of which gets one word throughout a text:
///
/// | Blank | Word |
/// |---|---|
/// | `~V`, `~W` | a variable that starts as an instance |
/// | `~K`, `~L` | a variable that starts as a prototype, or as some other object that many share |
/// | `~F`, `~G` | a field |
/// | `~X`, `~Y` | a plain value |
/// | `~A` | any variable or plain value |
/// | `~N` | the number of the scene |
pub struct Vocabulary {
    pub preamble: &'static str,
    /// The declarations of one scene, each with a name. A scene gets those that it may use.
    pub declarations: &'static [(&'static str, &'static str)],
    /// What `~K` may be at first. All but the first may use an earlier one, as `~L`.
    pub shared: &'static [&'static str],
    /// What `~V` may be at first, or be assigned.
    pub instances: &'static [&'static str],
    /// Statements that every scene may have. They read `~V`.
    pub observations: &'static [&'static str],
    /// Shows the fields of `~V`, at the end of a scene.
    pub summary: &'static str,
    /// Whether a name is a global only if the top level assigns it.
    pub declares_globals: bool,
    /// Statements that hand a value to where inference may lose sight of it.
    pub escapes: &'static [&'static str],
    /// Families of statements, of which a scene gets a few.
    pub families: &'static [&'static [&'static str]],
    /// Statements that may do what quince and the Neko VM differ on by design.
    pub departures: &'static [&'static str],
}

pub fn program(vocabulary: &Vocabulary, mut random: Random) -> Program {
    let mut program = Program {
        preamble: vec![vocabulary.preamble.to_owned()],
        has_main_function: random.one_in(2),
        departs_from_vm: random.one_in(5),
        ..Program::default()
    };
    for number in 0..SCENES {
        let family_count = random.between(1, 3);
        let mut statements = random.some(family_count, vocabulary.families).concat();
        if program.departs_from_vm {
            statements.extend(vocabulary.departures);
        }
        let maker_count = random.between(1, 2);
        let makers = random.some(maker_count, vocabulary.instances);
        let (shared, instances, others, functions) = Default::default();
        Scene { vocabulary, random: &mut random, number, statements, makers, shared, instances, others, functions }
            .add_to(&mut program);
    }
    program
}

struct Scene<'s> {
    vocabulary: &'s Vocabulary,
    random: &'s mut Random,
    number: usize,
    statements: Vec<&'static str>,
    /// How this scene makes its instances.
    makers: Vec<&'static str>,
    shared: Vec<String>,
    instances: Vec<String>,
    /// Parameters and counters.
    others: Vec<String>,
    functions: Vec<String>,
}

impl Scene<'_> {
    fn add_to(mut self, program: &mut Program) {
        self.add_declarations(program);
        let has_functions = self.random.one_in(2);
        let are_global = has_functions || self.random.one_in(3);
        self.add_variables(program, are_global);
        for _ in 0..if has_functions { self.random.between(1, 2) } else { 0 } {
            program.functions.push(self.function());
        }
        let round = self.random.one_in(3).then(|| format!("round{}", self.number));
        self.others.extend(round.clone());
        let mut body: Vec<Statement> = (0..self.random.between(1, 6)).map(|_| guarded(self.statement())).collect();
        for instance in self.instances.clone() {
            let summary = self.vocabulary.summary.replace("~V", &instance);
            body.push(guarded(Statement::Verbatim(self.filled(&summary))));
        }
        match round {
            Some(round) => program.main.push(Statement::Count(round, Expr::Int(2), body)),
            None => program.main.extend(body),
        }
    }

    fn add_declarations(&mut self, program: &mut Program) {
        for (name, text) in self.vocabulary.declarations {
            let starts = self.vocabulary.shared.iter().chain(&self.makers);
            if starts.chain(&self.statements).any(|text| text.contains(name)) {
                program.preamble.push(self.filled(text));
            }
        }
    }

    fn add_variables(&mut self, program: &mut Program, are_global: bool) {
        let shared = self.vocabulary.shared;
        for (letter, starts) in [("k", &shared[..1]), ("l", shared)] {
            let name = self.add_variable(program, letter, Some(starts), are_global);
            self.shared.push(name);
            if self.random.one_in(2) {
                let escape = self.random.pick(self.vocabulary.escapes);
                program.main.push(Statement::Verbatim(self.filled(escape)));
            }
        }
        let makers = self.makers.clone();
        for letter in ["u", "v", "w"] {
            // Some globals get their first value only from a statement or a function.
            let starts = (!are_global || !self.random.one_in(4)).then_some(&makers[..]);
            let name = self.add_variable(program, letter, starts, are_global);
            self.instances.push(name);
        }
    }

    fn add_variable(
        &mut self,
        program: &mut Program,
        letter: &str,
        starts: Option<&[&str]>,
        is_global: bool,
    ) -> String {
        let variable = Variable { name: format!("{letter}{}", self.number), ty: Type::Unknown };
        if is_global && self.vocabulary.declares_globals {
            program.globals.push((variable.clone(), Expr::Verbatim("null".into())));
        }
        if let Some(start) = starts.map(|starts| self.random.pick(starts)) {
            let value = Expr::Verbatim(self.filled(start));
            let first = if is_global {
                Statement::Assign(variable.read(), value)
            } else {
                Statement::Let(variable.clone(), value)
            };
            program.main.push(first);
        }
        variable.name
    }

    /// Nothing in it catches errors, so they leave its work half done.
    fn function(&mut self) -> Function {
        let name = format!("step{}_{}", self.number, self.functions.len());
        let parameter = Variable { name: format!("given_{name}"), ty: Type::Unknown };
        self.others.push(parameter.name.clone());
        let statements = (0..self.random.between(1, 3)).map(|_| self.statement()).collect();
        let body = Block { statements, value: Expr::Verbatim(self.filled("~A")) };
        self.others.pop();
        self.functions.push(name.clone());
        Function { name, parameters: vec![parameter], result: Type::Unknown, is_fallible: false, body }
    }

    fn statement(&mut self) -> Statement {
        let text = match self.random.below(10) {
            0..=2 if !self.functions.is_empty() => {
                format!("{}{}(~A)", self.random.pick(&["", "", "~V = "]), self.random.pick(&self.functions))
            }
            3 => format!("~V = {}", self.random.pick(&self.makers)),
            4 => self.random.pick(self.vocabulary.observations).to_owned(),
            _ => self.random.pick(&self.statements).to_owned(),
        };
        Statement::Verbatim(self.filled(&text))
    }

    fn filled(&mut self, text: &str) -> String {
        let fields = ["a", "b", "c"].map(|letter| format!("{letter}{}", self.number));
        let values = ["1", "2", "7", "0.5", "\"text\"", "true", "null"].map(String::from);
        let values = [&values[..], &self.others, &self.others].concat();
        let anything =
            [&self.shared[..], &self.shared, &self.instances, &self.others, &values[..1], &values[4..5]].concat();
        let blanks: [(&[&str], &[String]); 6] = [
            (&["~V", "~W"], &self.instances),
            (&["~K", "~L"], &self.shared),
            (&["~F", "~G"], &fields),
            (&["~X", "~Y"], &values),
            (&["~A"], &anything),
            (&["~N"], &[self.number.to_string()]),
        ];
        let mut text = text.to_owned();
        for (names, words) in blanks {
            for name in names {
                text = text.replace(name, &self.random.pick_if_any(words).unwrap_or("null".into()));
            }
        }
        text
    }
}

fn guarded(statement: Statement) -> Statement {
    Statement::Try(vec![statement], vec![Statement::Show(Expr::Text("error".into()))])
}
