//! The language server, through the protocol and through Neovim.

use std::io::BufReader;
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request, ResponseError};
use serde_json::{Value, json};

use crate::fixtures::{generated, in_repository};
use crate::support::{EPISAT, Folder, Run};

const URI: &str = "file:///model.ispl";
const LAMP: &str = "-- Größe 💡
Agent Environment
  Vars: power : {on, off}; hidden : 0..2; end Vars
  Actions = {cut, keep};
  Protocol: Other : {cut, keep}; end Protocol
  Evolution: power = off if Action = cut; end Evolution
end Agent
Agent Lamp
  Lobsvars = {power};
  Vars: on : boolean; end Vars
  Actions = {press, keep};
  Protocol: Environment.power = on : {press, keep}; Other : {keep}; end Protocol
  Evolution: on = true if Action = press and Environment.Action = keep; end Evolution
end Agent
Evaluation lit if Lamp.on = true; end Evaluation
InitStates Lamp.on = false and Environment.power = on and Environment.hidden = 0; end InitStates
Groups all = {Lamp, Environment}; end Groups
Formulae
  AG !lit;
  AG (lit -> DK(all, lit));
end Formulae
";

struct Client {
    server: Child,
    answers: BufReader<ChildStdout>,
    text: String,
    requests: i32,
    diagnostics: Vec<Value>,
}

fn position(text: &str, offset: usize) -> Value {
    let line = &text[text[..offset].rfind('\n').map_or(0, |at| at + 1)..offset];
    json!({"line": text[..offset].matches('\n').count(), "character": line.encode_utf16().count()})
}

impl Client {
    fn open(text: &str) -> Client {
        let mut command = std::process::Command::new(EPISAT);
        let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let answers = BufReader::new(server.stdout.take().unwrap());
        let mut client = Client { server, answers, text: text.into(), requests: 0, diagnostics: Vec::new() };
        client.ask("initialize", json!({"capabilities": {}})).unwrap();
        client.tell("initialized", json!({}));
        let item = json!({"uri": URI, "languageId": "ispl", "version": 0, "text": text});
        client.tell("textDocument/didOpen", json!({"textDocument": item}));
        client.await_diagnostics();
        client
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn tell(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params));
    }

    fn receive(&mut self) -> Message {
        let message = Message::read(&mut self.answers).unwrap().expect("the server has ended");
        if let Message::Notification(notice) = &message {
            self.diagnostics = notice.params["diagnostics"].as_array().unwrap().clone();
        }
        message
    }

    fn await_diagnostics(&mut self) {
        while !matches!(self.receive(), Message::Notification(_)) {}
    }

    fn start(&mut self, method: &str, params: Value) -> i32 {
        self.requests += 1;
        self.send(Request::new(self.requests.into(), method.into(), params));
        self.requests
    }

    fn answer_to(&mut self, id: i32) -> Result<Value, ResponseError> {
        loop {
            match self.receive() {
                Message::Response(response) if response.id == id.into() => return response.response_result,
                _ => {}
            }
        }
    }

    fn ask(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        let id = self.start(method, params);
        self.answer_to(id)
    }

    fn ask_at(&mut self, method: &str, offset: usize, name: &str) -> Result<Value, ResponseError> {
        let (at, context) =
            (position(&self.text, offset), json!({"includeDeclaration": true, "diagnostics": [], "triggerKind": 1}));
        let params = json!({"textDocument": {"uri": URI}, "position": at, "range": {"start": at, "end": at}, "newName": name, "context": context});
        self.ask(&format!("textDocument/{method}"), params)
    }

    /// The cursor is at the `@` of the pattern.
    fn at(&mut self, method: &str, pattern: &str) -> Value {
        self.ask_at(method, self.cursor(pattern), "").unwrap()
    }

    fn cursor(&self, pattern: &str) -> usize {
        self.text.find(&pattern.replace('@', "")).unwrap() + pattern.find('@').unwrap()
    }

    fn offset(&self, place: &Value) -> usize {
        (0..=self.text.len()).find(|&at| self.text.is_char_boundary(at) && position(&self.text, at) == *place).unwrap()
    }

    fn under(&self, placed: &Value) -> &str {
        &self.text[self.offset(&placed["range"]["start"])..self.offset(&placed["range"]["end"])]
    }

    fn replace(&mut self, span: std::ops::Range<usize>, text: &str) {
        let range = json!({"start": position(&self.text, span.start), "end": position(&self.text, span.end)});
        let changes = json!([{"range": range, "text": text}]);
        self.tell(
            "textDocument/didChange",
            json!({"textDocument": {"uri": URI, "version": 1}, "contentChanges": changes}),
        );
        self.text.replace_range(span, text);
        self.await_diagnostics();
    }

    fn apply(&mut self, edit: &Value) {
        for change in edit["changes"][URI].as_array().unwrap().iter().rev() {
            let [start, end] = ["start", "end"].map(|side| self.offset(&change["range"][side]));
            self.replace(start..end, change["newText"].as_str().unwrap());
        }
    }

    fn execute(&mut self, command: &str, number: usize) -> i32 {
        self.start("workspace/executeCommand", json!({"command": command, "arguments": [URI, number]}))
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

fn fields(list: &Value, key: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap().to_owned()).collect()
}

#[test]
fn each_slip_is_reported_at_its_place_and_its_fix_mends_it() {
    let slips = [
        ("AG !lit", "AG !lti", "lti", None),
        ("Lamp.on = true;", "Lamp.on == true;", "=", None),
        ("Other : {keep}", "Other : {kepe}", "kepe", None),
        ("Agent Lamp", "agent Lamp", "agent", None),
        ("AG (lit", "ag (lit", "ag", None),
        ("AG !lit", "AG ¬lit", "¬", None),
        ("press and Env", "press && Env", "&", None),
        ("press and Env", "press∧Env", "∧", None),
        ("{power};", "{power}", "}", None),
        ("0..2", "2..0", "2..0", None),
        ("lit if Lamp.on", "lit if on", "on", None),
        ("AG !lit", "AG not lit", "not", Some("AG ! lit")),
        ("AG !lit", "LTL !lit U lit", "lit U lit", Some("LTL !(lit U lit)")),
    ];
    for (right, wrong, marked, mended) in slips {
        let mut client = Client::open(LAMP);
        assert_eq!(client.diagnostics, [] as [Value; 0]);
        let start = LAMP.find(right).unwrap();
        client.replace(start..start + right.len(), wrong);
        assert_eq!(client.under(&client.diagnostics[0]), marked, "{:?}", client.diagnostics);
        let actions = client.ask_at("codeAction", start, "").unwrap();
        assert_eq!(actions[0]["kind"], "quickfix", "{wrong}: {:?}", client.diagnostics);
        client.apply(&actions[0]["edit"]);
        assert_eq!((&client.text, client.diagnostics.len()), (&LAMP.replace(right, mended.unwrap_or(right)), 0));
    }
}

#[test]
fn warnings_about_behaviour_come_too() {
    let client = Client::open(&LAMP.replace("Action = cut;", "hidden = 2;"));
    assert_eq!(
        (&client.diagnostics[0]["severity"], client.under(&client.diagnostics[0])),
        (&json!(2), "power = off if hidden = 2")
    );
}

#[test]
fn a_word_leads_to_what_it_names_and_not_to_its_namesakes() {
    let mut client = Client::open(LAMP);
    let cases = [
        ("Lamp.@on = true", "Vars: @on : boolean", 4),
        // In the lamp's protocol it is the value, though the lamp has a variable of that name.
        ("power = @on :", "{@on, off}", 3),
        ("Environment.Action = @keep", "{cut, @keep};\n  Pro", 3),
        ("Other : {keep@}", "{press, @keep};\n  Pro", 3),
        ("{@power}", "Vars: @power", 5),
        ("DK(@all", "Groups @all", 2),
        ("AG !l@it", "Evaluation @lit", 4),
        ("{@Lamp,", "Agent @Lamp", 4),
    ];
    for (usage, declaration, count) in cases {
        let (found, all) = (client.at("definition", usage), client.at("references", usage));
        assert_eq!(client.offset(&found[0]["range"]["start"]), client.cursor(declaration), "{usage}");
        assert_eq!((found.as_array().unwrap().len(), all.as_array().unwrap().len()), (1, count), "{usage}");
    }
    assert_eq!(client.at("definition", "@Formulae"), json!([]));
}

#[test]
fn renaming_keeps_the_meaning_or_is_refused() {
    let mut client = Client::open(LAMP);
    let refusals = [
        ("Vars: @power", "hidden", "already means"),
        ("Vars: @power", "end", "is a reserved word"),
        ("Vars: @power", "two words", "is no name"),
        ("{on, @off}", "on", "already means"),
        ("{on, @off}", "power", "already means"),
        ("Agent @Environment", "World", "keep its name"),
        ("@Formulae", "x", "can be renamed"),
    ];
    for (place, name, reason) in refusals {
        let refusal = client.ask_at("rename", client.cursor(place), name).unwrap_err();
        assert!(refusal.message.contains(reason), "{name}: {refusal:?}");
    }
    let edit = client.ask_at("rename", client.cursor("Lamp.@on"), "glows").unwrap();
    client.apply(&edit);
    let expected = LAMP.replace("Lamp.on", "Lamp.glows").replace("on : boolean", "glows : boolean");
    assert_eq!(client.text, expected.replace(": on = true", ": glows = true"));
    client.replace(0..0, "?");
    assert!(
        client.ask_at("rename", client.cursor("Lamp.@glows"), "on").unwrap_err().message.contains("mend the errors")
    );
}

#[test]
fn an_interleaved_action_is_renamed_in_all_agents() {
    let mut client = Client::open(&format!("Semantics = Interleaved;\n{LAMP}"));
    let edit = client.ask_at("rename", client.cursor("{cut, @keep}"), "wait").unwrap();
    client.apply(&edit);
    assert!(client.text.ends_with(&LAMP.replace("keep", "wait")));
}

#[test]
fn hover_and_the_outline_tell_what_things_are() {
    let mut client = Client::open(LAMP);
    let cases = [
        ("{@power}", "Environment.power : {on, off}\nseen by Environment, Lamp"),
        ("Environment.@hidden", "Environment.hidden : 0..2\nseen by Environment"),
        ("{@Lamp,", "agent Lamp\nsees Environment.power, Lamp.on\nactions: press, keep"),
        ("AG !@lit", "proposition lit if Lamp.on = true"),
        ("DK(@all", "group all = {Lamp, Environment}"),
    ];
    for (place, words) in cases {
        assert_eq!(client.at("hover", place)["contents"], json!({"kind": "plaintext", "value": words}));
    }
    let outline = client.at("documentSymbol", "@Agent");
    assert_eq!(
        fields(&outline, "name"),
        ["Environment", "Lamp", "lit", "all", "1: AG !lit", "2: AG (lit -> DK(all, lit))"]
    );
    assert_eq!(fields(&outline[1]["children"], "name"), ["on", "press", "keep"]);
    assert!(client.under(&outline[1]).starts_with("Agent Lamp") && client.under(&outline[1]).ends_with("end Agent"));
}

#[test]
fn an_unfinished_line_is_completed_with_what_fits() {
    let cases: [(&str, &str, &[&str]); 9] = [
        ("Evolution: @on", "on = true if Environment.", &["power", "Action"]),
        ("Evolution: @on", "on = true if Environment.Action = ", &["cut", "keep"]),
        ("Evolution: @on", "on = tr", &["true", "false"]),
        ("@Other : {keep}", "on = true : {", &["press", "keep"]),
        ("Evaluation @", "dark if Environment.power <> ", &["on", "off"]),
        ("@AG !lit", "EF K(", &["Environment", "Lamp"]),
        ("@AG !lit", "EF GCK(", &["all"]),
        ("@AG !lit", "-- Lamp.", &[]),
        ("@AG !lit", "<<x>> [[y]] (Lamp, ", &["x", "y"]),
    ];
    for (place, typed, offered) in cases {
        let mut client = Client::open(LAMP);
        let start = client.cursor(place);
        client.replace(start..start, &format!("{typed}\n"));
        assert_eq!(fields(&client.ask_at("completion", start + typed.len(), "").unwrap(), "label"), offered, "{typed}");
    }
}

#[test]
fn colours_count_in_utf_16() {
    let mut client = Client::open(
        "Agent\u{3000}A -- 💡\r\nVars: F : {x}; end Vars end Agent InitStates true; end InitStates Formulae AG true;",
    );
    let data: Vec<u32> = serde_json::from_value(client.at("semanticTokens/full", "@Agent")["data"].clone()).unwrap();
    let tokens = Vec::from_iter(data.chunks(5));
    let expected =
        [[0, 0, 5, 6, 0], [0, 6, 1, 0, 1], [0, 2, 5, 9, 0], [1, 0, 4, 6, 0], [0, 6, 1, 1, 1], [0, 5, 1, 3, 1]];
    assert_eq!(tokens[..6], expected);
    assert_eq!(tokens[tokens.len() - 2][2..], [2, 7, 0]);
}

#[test]
fn a_formula_is_checked_in_place_until_the_next_edit() {
    let mut client = Client::open(LAMP);
    let actions = client.at("codeAction", "AG !@lit");
    assert_eq!(actions, json!([{"title": "Check formula 1", "command": "episat.check", "arguments": [URI, 1]}]));
    for (number, verdict) in [(1, "false"), (2, "true")] {
        let request = client.execute("episat.check", number);
        assert_eq!(client.answer_to(request).unwrap()["verdict"], verdict);
    }
    let shown =
        Vec::from_iter(client.diagnostics.iter().map(|own| (client.under(own), own["message"].as_str().unwrap())));
    let false_one = ("AG !lit", "formula 1 is false; hover over it to see why");
    assert_eq!(shown, [false_one, ("AG (lit -> DK(all, lit))", "formula 2 is true")]);
    assert!(client.at("hover", "@AG !lit")["contents"]["value"].as_str().unwrap().contains("Lamp: press"));
    assert_eq!(client.at("codeLens", "@AG")[0]["command"]["title"], "Formula 1 is false; check it again");
    let request = client.execute("episat.check", 3);
    assert!(client.answer_to(request).unwrap_err().message.contains("there is no formula 3"));
    client.replace(0..0, " ");
    assert_eq!(client.diagnostics, [] as [Value; 0]);
}

#[test]
fn a_long_check_is_cancelled_in_three_ways() {
    let mut client = Client::open(&generated("gossip -n 14").read("model.ispl"));
    for way in 0..3 {
        let request = client.execute("episat.check", 1);
        client.await_diagnostics();
        assert_eq!(client.diagnostics.last().unwrap()["message"], "checking formula 1");
        match way {
            0 => _ = client.execute("episat.cancel", 1),
            1 => client.tell("$/cancelRequest", json!({"id": request})),
            _ => client.tell(
                "textDocument/didChange",
                json!({"textDocument": {"uri": URI, "version": 1}, "contentChanges": []}),
            ),
        }
        assert_eq!(client.answer_to(request).unwrap_err().code, -32800);
    }
}

#[test]
fn it_survives_a_file_at_each_stage_of_its_typing_and_with_any_piece_missing() {
    let (mut client, mut random) = (Client::open(""), fastrand::Rng::with_seed(1));
    let cuts = Vec::from_iter((0..=LAMP.len()).filter(|&at| LAMP.is_char_boundary(at)));
    for &cut in &cuts {
        let rest = &LAMP[LAMP.ceil_char_boundary(cut + random.usize(1..40))..];
        for text in [
            &LAMP[..cut],
            &format!("{}{}{rest}", &LAMP[..cut], ["", "é", "💡", "\r", " end ", "--"][random.usize(..6)]),
        ] {
            client.text = text.into();
            let change = json!({"textDocument": {"uri": URI, "version": 1}, "contentChanges": [{"text": text}]});
            client.tell("textDocument/didChange", change);
            for method in ["completion", "hover", "references", "codeAction", "documentSymbol", "semanticTokens/full"] {
                client.ask_at(method, cut, "").unwrap_or_else(|fault| panic!("{method}: {fault:?}\n{text}"));
            }
        }
    }
}

#[test]
fn bad_requests_are_refused_and_the_end_is_orderly() {
    let mut client = Client::open(LAMP);
    let far = json!({"line": 9999, "character": 9999});
    assert_eq!(
        client.ask("textDocument/hover", json!({"textDocument": {"uri": URI}, "position": far})).unwrap(),
        Value::Null
    );
    let elsewhere = json!({"textDocument": {"uri": "file:///other.ispl"}, "position": far});
    for (method, params, code) in [
        ("textDocument/hover", elsewhere, -32602),
        ("textDocument/hover", json!([1]), -32602),
        ("brew", json!({}), -32601),
    ] {
        assert_eq!(client.ask(method, params).unwrap_err().code, code);
    }
    client.tell("$/cancelRequest", json!([]));
    client.ask("shutdown", Value::Null).unwrap();
    client.tell("exit", Value::Null);
    assert_eq!(client.server.wait().unwrap().code(), Some(0));
    let mut left = Client::open(LAMP);
    left.server.stdin.take();
    assert_eq!(left.server.wait().unwrap().code(), Some(1));
}

#[test]
fn neovim_gets_a_diagnostic_applies_its_fix_renames_and_checks() {
    let folder = Folder::with_model(LAMP.replace("AG !lit", "AG !lti"));
    let mut neovim = folder.command("nvim");
    neovim.args(["--headless", "--clean", "-n", "model.ispl", "-S"]).arg(in_repository("tests/editors/neovim.lua"));
    for kind in ["CACHE", "STATE", "DATA"] {
        neovim.env(format!("XDG_{kind}_HOME"), folder.path("home"));
    }
    Run::of(neovim.env("EPISAT", EPISAT)).exits(0).prints("formula 1 is false");
    assert!(folder.read("model.ispl").contains("lit if Lamp.glows = true"));
    assert_eq!(folder.episat("check model.ispl --json").verdicts(), [Some(false), Some(true)]);
}
