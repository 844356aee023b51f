//! X.509 certificates (RFC 5280): loading them, reading what they say, and making one that signs itself.

use std::io::Result;
use std::net::IpAddr;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use ring::rand::{SecureRandom, SystemRandom};
use ring::signature::{ECDSA_P256_SHA256_ASN1_SIGNING, EcdsaKeyPair, KeyPair};
use rustls::pki_types::PrivatePkcs8KeyDer;
use rustls::pki_types::pem::PemObject;
use yasna::models::TaggedDerValue;
use yasna::tags::{
    TAG_BITSTRING, TAG_GENERALIZEDTIME, TAG_INTEGER, TAG_OCTETSTRING, TAG_OID, TAG_SEQUENCE, TAG_SET, TAG_UTCTIME,
    TAG_UTF8STRING,
};
use yasna::{PCBit, Tag, TagClass};

use super::{Certificate, Identity, invalid};

// Object identifiers, as DER encodes them.
const COMMON_NAME: &[u8] = b"\x55\x04\x03";
const ALTERNATIVE_NAMES: &[u8] = b"\x55\x1d\x11";
const EC_PUBLIC_KEY: &[u8] = b"\x2a\x86\x48\xce\x3d\x02\x01";
const P256: &[u8] = b"\x2a\x86\x48\xce\x3d\x03\x01\x07";
const ECDSA_WITH_SHA256: &[u8] = b"\x2a\x86\x48\xce\x3d\x04\x03\x02";
const ATTRIBUTES: [(&str, &[u8]); 8] = [
    ("CN", COMMON_NAME),
    ("serialNumber", b"\x55\x04\x05"),
    ("C", b"\x55\x04\x06"),
    ("L", b"\x55\x04\x07"),
    ("ST", b"\x55\x04\x08"),
    ("O", b"\x55\x04\x0a"),
    ("OU", b"\x55\x04\x0b"),
    ("emailAddress", b"\x2a\x86\x48\x86\xf7\x0d\x01\x09\x01"),
];

const VERSION: Tag = Tag { tag_class: TagClass::ContextSpecific, tag_number: 0 };
const EXTENSIONS: Tag = Tag { tag_class: TagClass::ContextSpecific, tag_number: 3 };
const DNS_NAME: Tag = Tag { tag_class: TagClass::ContextSpecific, tag_number: 2 };
const IP_ADDRESS: Tag = Tag { tag_class: TagClass::ContextSpecific, tag_number: 7 };

/// There is at least one.
pub fn from_pem(text: &[u8]) -> Result<Vec<Certificate>> {
    let found: Vec<_> = Certificate::pem_slice_iter(text).collect::<std::result::Result<_, _>>().map_err(invalid)?;
    if found.is_empty() { Err(invalid("there is no certificate in it")) } else { Ok(found) }
}

pub fn from_der(bytes: &[u8]) -> Result<Certificate> {
    Details::of(bytes).map(|_| bytes.to_vec().into()).ok_or_else(|| invalid("it is not a certificate"))
}

pub struct Details {
    pub issuer: Name,
    pub subject: Name,
    /// In UTC.
    pub not_before: DateTime,
    pub not_after: DateTime,
    /// The names of hosts.
    pub alternative_names: Vec<Vec<u8>>,
}

pub struct Name(TaggedDerValue);

impl Details {
    pub fn of(certificate: &[u8]) -> Option<Details> {
        let mut fields = within(within(elements(certificate)?.first()?)?.first()?)?;
        fields.retain(|field| field.tag() != VERSION);
        let [_serial, _algorithm, issuer, validity, subject, _key, optional @ ..] = &fields[..] else { return None };
        let [not_before, not_after] = &within(validity)?[..] else { return None };
        let extensions = optional.iter().find(|field| field.tag() == EXTENSIONS);
        Some(Details {
            issuer: Name(issuer.clone()),
            subject: Name(subject.clone()),
            not_before: time(not_before)?,
            not_after: time(not_after)?,
            alternative_names: extensions.and_then(alternative_names).unwrap_or_default(),
        })
    }

    pub fn is_valid_at(&self, seconds: u64) -> bool {
        let now = Timestamp::from_second(seconds as i64).map(|now| TimeZone::UTC.to_datetime(now));
        now.is_ok_and(|now| (self.not_before..=self.not_after).contains(&now))
    }
}

impl Name {
    /// An attribute, by a short name such as `CN`.
    pub fn get(&self, short_name: &[u8]) -> Option<Vec<u8>> {
        let (_, identifier) = ATTRIBUTES.iter().find(|(name, _)| name.as_bytes() == short_name)?;
        labelled(within(&self.0)?.iter().filter_map(within).flatten(), identifier)
    }
}

fn alternative_names(extensions: &TaggedDerValue) -> Option<Vec<Vec<u8>>> {
    let encoded = labelled(within(within(extensions)?.first()?)?, ALTERNATIVE_NAMES)?;
    let names = within(elements(&encoded)?.first()?)?;
    Some(names.iter().filter(|name| name.tag() == DNS_NAME).map(|name| name.value().to_vec()).collect())
}

/// The last part of the entry that starts with an identifier.
fn labelled(entries: impl IntoIterator<Item = TaggedDerValue>, identifier: &[u8]) -> Option<Vec<u8>> {
    let mut entries = entries.into_iter().filter_map(|entry| within(&entry));
    let entry = entries.find(|parts| parts.first().is_some_and(|first| first.value() == identifier))?;
    entry.last().map(|value| value.value().to_vec())
}

fn time(field: &TaggedDerValue) -> Option<DateTime> {
    let text = std::str::from_utf8(field.value()).ok()?;
    let century = match field.tag() {
        TAG_UTCTIME if text < "50" => "20",
        TAG_UTCTIME => "19",
        _ => "",
    };
    let digits = format!("{century}{text}");
    let part = |start: usize| digits.get(start..start + 2)?.parse().ok();
    DateTime::new(digits.get(..4)?.parse().ok()?, part(4)?, part(6)?, part(8)?, part(10)?, part(12)?, 0).ok()
}

/// The values that some DER has in a row.
pub(super) fn elements(bytes: &[u8]) -> Option<Vec<TaggedDerValue>> {
    yasna::parse_der(&sequence(&[bytes]), |reader| reader.collect_sequence_of(|item| item.read_tagged_der())).ok()
}

pub(super) fn within(value: &TaggedDerValue) -> Option<Vec<TaggedDerValue>> {
    elements(value.value())
}

/// A new key, and a certificate for these names and addresses that never expires. The first is also its subject.
pub fn self_signed(names: &[&str]) -> Result<Identity> {
    let (random, algorithm) = (SystemRandom::new(), &ECDSA_P256_SHA256_ASN1_SIGNING);
    let secret = EcdsaKeyPair::generate_pkcs8(algorithm, &random).map_err(invalid)?;
    let key = EcdsaKeyPair::from_pkcs8(algorithm, secret.as_ref(), &random).map_err(invalid)?;
    // The first byte keeps the number positive.
    let mut serial = [1; 16];
    random.fill(&mut serial[1..]).map_err(invalid)?;

    let identifier = |bytes| plain(TAG_OID, bytes);
    let bits = |bytes: &[u8]| plain(TAG_BITSTRING, &[&[0], bytes].concat());
    let common_name = sequence(&[identifier(COMMON_NAME), plain(TAG_UTF8STRING, names[0].as_bytes())]);
    let (name, signed_with) =
        (sequence(&[nested(TAG_SET, &[common_name])]), sequence(&[identifier(ECDSA_WITH_SHA256)]));
    let alternative = |name: &&str| match name.parse() {
        Ok(IpAddr::V4(address)) => plain(IP_ADDRESS, &address.octets()),
        Ok(IpAddr::V6(address)) => plain(IP_ADDRESS, &address.octets()),
        Err(_) => plain(DNS_NAME, name.as_bytes()),
    };
    let alternatives = plain(TAG_OCTETSTRING, &sequence(&names.iter().map(alternative).collect::<Vec<_>>()));
    let body = sequence(&[
        nested(VERSION, &[plain(TAG_INTEGER, &[2])]),
        plain(TAG_INTEGER, &serial),
        signed_with.clone(),
        name.clone(),
        sequence(&[plain(TAG_UTCTIME, b"700101000000Z"), plain(TAG_GENERALIZEDTIME, b"99991231235959Z")]),
        name,
        sequence(&[sequence(&[identifier(EC_PUBLIC_KEY), identifier(P256)]), bits(key.public_key().as_ref())]),
        nested(EXTENSIONS, &[sequence(&[sequence(&[identifier(ALTERNATIVE_NAMES), alternatives])])]),
    ]);
    let signature = bits(key.sign(&random, &body).map_err(invalid)?.as_ref());
    let chain = vec![sequence(&[body, signed_with, signature]).into()];
    Ok(Identity { chain, key: PrivatePkcs8KeyDer::from(secret.as_ref().to_vec()).into() })
}

fn plain(tag: Tag, bytes: &[u8]) -> Vec<u8> {
    encode(tag, PCBit::Primitive, bytes.to_vec())
}

fn nested(tag: Tag, parts: &[impl AsRef<[u8]>]) -> Vec<u8> {
    encode(tag, PCBit::Constructed, parts.iter().flat_map(AsRef::as_ref).copied().collect())
}

fn sequence(parts: &[impl AsRef<[u8]>]) -> Vec<u8> {
    nested(TAG_SEQUENCE, parts)
}

fn encode(tag: Tag, form: PCBit, bytes: Vec<u8>) -> Vec<u8> {
    yasna::construct_der(|writer| writer.write_tagged_der(&TaggedDerValue::from_tag_pc_and_bytes(tag, form, bytes)))
}
