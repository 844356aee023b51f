//! XML, as a tree. Text that is only white space is dropped.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{DEEPEST, Malformed, too_deep, without_byte_order_mark};

/// An element, or a leaf whose tag is `#text`, `#cdata`, `#comment` or `#pi`.
#[derive(Default)]
pub struct Node {
    pub tag: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Node>,
    pub content: String,
}

type Problem = Box<dyn std::error::Error>;

/// Gives the root element.
pub fn parse(text: &str) -> Result<Node, Malformed> {
    let text = without_byte_order_mark(text);
    let mut reader = Reader::from_str(text);
    read_root(&mut reader).map_err(|problem| {
        let read = text.bytes().take(reader.buffer_position() as usize);
        Malformed { line: 1 + read.filter(|&byte| byte == b'\n').count(), problem: problem.to_string() }
    })
}

fn read_root(reader: &mut Reader<&[u8]>) -> Result<Node, Problem> {
    // The node that is being filled, and those around it. The outermost stands for the document.
    let (mut current, mut outer) = (Node::default(), Vec::new());
    loop {
        match reader.read_event()? {
            Event::Start(_) if outer.len() == DEEPEST => return Err(too_deep().into()),
            Event::Start(start) => outer.push(std::mem::replace(&mut current, element(&start)?)),
            Event::End(_) => {
                current.drop_blank_text();
                let finished = std::mem::replace(&mut current, outer.pop().ok_or("this tag closes nothing")?);
                current.children.push(finished);
            }
            Event::Empty(start) => current.children.push(element(&start)?),
            Event::Text(text) => current.add_text(&text.xml10_content()),
            Event::GeneralRef(name) => current.add_text(&quick_xml::escape::unescape(&format!("&{};", &*name))?),
            Event::CData(data) => current.add_section(&data),
            Event::Comment(comment) => current.children.push(leaf("#comment", &comment)),
            Event::PI(instruction) => {
                let attributes = vec![("name".to_owned(), instruction.target().to_owned())];
                current.children.push(Node { attributes, ..leaf("#pi", instruction.content().trim()) });
            }
            Event::Decl(_) | Event::DocType(_) => {}
            Event::Eof if outer.is_empty() => break,
            Event::Eof => return Err(format!("`<{}>` is never closed", current.tag).into()),
        }
    }
    current.drop_blank_text();
    current.children.retain(|child| !matches!(&*child.tag, "#comment" | "#pi"));
    let root = current.children.pop().filter(|root| current.children.is_empty() && !root.tag.starts_with('#'));
    Ok(root.ok_or("a document is one element")?)
}

fn element(start: &BytesStart) -> Result<Node, Problem> {
    let mut node = leaf(start.name().0, "");
    for attribute in start.attributes() {
        let attribute = attribute?;
        node.attributes.push((attribute.key.0.to_owned(), attribute.normalized_value(XmlVersion::default())?.into()));
    }
    Ok(node)
}

fn leaf(tag: &str, content: &str) -> Node {
    Node { tag: tag.to_owned(), content: content.to_owned(), ..Node::default() }
}

impl Node {
    fn add_text(&mut self, text: &str) {
        match self.children.last_mut() {
            Some(last) if last.tag == "#text" => last.content.push_str(text),
            _ => self.children.push(leaf("#text", text)),
        }
    }

    /// A section cannot hold `]]>`, so text with that in it is written as two, which are one again here.
    fn add_section(&mut self, text: &str) {
        match self.children.last_mut() {
            Some(last) if last.tag == "#cdata" && last.content.ends_with("]]") && text.starts_with('>') => {
                last.content.push_str(text);
            }
            _ => self.children.push(leaf("#cdata", text)),
        }
    }

    fn drop_blank_text(&mut self) {
        self.children.retain(|child| child.tag != "#text" || !child.content.trim().is_empty());
    }
}
