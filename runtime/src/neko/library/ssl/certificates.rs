//! Certificates. One stands for itself and for all that follow it in its list.

use std::cell::RefCell;
use std::rc::Rc;
use std::{fs, io};

use jiff::civil::DateTime;

use super::checked;
use crate::neko::array;
use crate::neko::library::linked_list;
use crate::system::tls::certificate::{self, Details};
use crate::system::tls::{Certificate, trust};
use crate::{Native, Str, Value};

#[derive(Clone)]
pub struct Chain {
    list: Rc<RefCell<Vec<Certificate>>>,
    first: usize,
}

primitives! {
    cert_load_defaults() => Chain::wrap(trust::system_roots().to_vec());
    cert_load_file(path: Str) => Chain::wrap(checked(load(path.path())));
    cert_load_path(path: Str) => {
        let files = checked(fs::read_dir(path.path())).flatten();
        Chain::wrap(files.filter_map(|file| load(&file.path()).ok()).flatten().collect())
    };
    cert_add_pem(chain: Value, text: Str) => extended(chain, checked(certificate::from_pem(&text)))?;
    cert_add_der(chain: Value, bytes: Str) => extended(chain, vec![checked(certificate::from_der(&bytes))])?;
    cert_get_next(chain: &Chain) => {
        (chain.first + 1 < chain.list.borrow().len()).then(|| Native::new(Chain { first: chain.first + 1, ..chain.clone() }))
    };
    cert_get_subject(chain: &Chain, attribute: Str) => chain.details()?.subject.get(&attribute).map(Str::new);
    cert_get_issuer(chain: &Chain, attribute: Str) => chain.details()?.issuer.get(&attribute).map(Str::new);
    cert_get_altnames(chain: &Chain) => {
        linked_list(chain.details()?.alternative_names.iter().map(|name| [Str::new(name).into()]).collect())
    };
    cert_get_notbefore(chain: &Chain) => parts(chain.details()?.not_before);
    cert_get_notafter(chain: &Chain) => parts(chain.details()?.not_after);
}

impl Chain {
    /// Nothing for an empty list.
    pub fn wrap(list: Vec<Certificate>) -> Option<Native> {
        (!list.is_empty()).then(|| Native::new(Chain { list: Rc::new(RefCell::new(list)), first: 0 }))
    }

    pub fn to_vec(&self) -> Vec<Certificate> {
        self.list.borrow()[self.first..].to_vec()
    }

    fn details(&self) -> Option<Details> {
        Details::of(&self.list.borrow()[self.first])
    }
}

fn load(path: &std::path::Path) -> io::Result<Vec<Certificate>> {
    let bytes = fs::read(path)?;
    certificate::from_der(&bytes).map(|only| vec![only]).or_else(|_| certificate::from_pem(&bytes))
}

/// Null stands for a new list.
fn extended(chain: Value, more: Vec<Certificate>) -> Option<Value> {
    if chain.is_null() {
        return Chain::wrap(more).map(Value::Native);
    }
    chain.as_native::<Chain>()?.list.borrow_mut().extend(more);
    Some(chain)
}

fn parts(time: DateTime) -> Value {
    let parts = [time.month(), time.day(), time.hour(), time.minute(), time.second()].map(i16::from);
    array(&[&[time.year()], &parts[..]].concat().into_iter().map(|part| Value::Int(part.into())).collect::<Vec<_>>())
}
