//! Names and words for columns and what predicts them.

use foldhash::{HashMap, HashSet};

use crate::columns::numbers::NumberModel;
use crate::columns::prediction::Prediction;
use crate::columns::sum::{Addend, Sum};
use crate::name::escape;
use crate::query::data_kind::{DataKind, first_key};
use crate::query::reader::TableReader;
use crate::records::{
    ColumnId, Derived, Form, KindId, Mapping, Notation, Numeric, Piece, Spelling, Template,
};

/// A sum of more addends is named by its columns alone.
const MAX_SPELLED_ADDENDS: usize = 4;

/// Names are cut to this length, as each may be repeated by many columns.
const MAX_NAME_BYTES: usize = 128;

/// A column, or a field that is constant and so has none.
pub(super) struct Label {
    pub(super) name: String,
    pub(super) kind: KindId,
    pub(super) column: Option<ColumnId>,
}

/// A label for every column of a template: the fields of its data rows first, in their order.
pub(super) struct Labels {
    labels: Vec<Label>,
    /// For each column, the number of its label.
    numbers: Vec<Option<usize>>,
    taken: HashSet<String>,
    copies: HashMap<String, usize>,
}

fn shown(name: &[u8]) -> String {
    escape(&name[..name.len().min(MAX_NAME_BYTES)])
}

impl Labels {
    pub(super) fn new(template: &Template, table: Option<&TableReader>) -> Self {
        let (labels, taken, copies) = Default::default();
        let mut all = Self { labels, numbers: vec![None; template.columns.len()], taken, copies };
        if let (Some(kind), Some(table)) = (DataKind::find(template), table) {
            all.add_fields(template, &kind, table);
        }
        let selectors = template.selectors();
        let styles: HashSet<_> =
            template.columns.iter().filter_map(|column| column.spelling.style_column()).collect();
        for (id, column) in template.columns.iter().enumerate() {
            let name = match (&column.spelling, shown(&column.name)) {
                (Spelling::Hidden, _) if !selectors[id] => "(factor)".into(),
                (Spelling::Hidden, name) if name.is_empty() && styles.contains(&id) => "(style)".into(),
                (Spelling::Hidden, name) if styles.contains(&id) => format!("(style of {name})"),
                (Spelling::Hidden, _) if column.kind == 0 && template.kinds[0].pieces.len() == 1 => {
                    "(kind of record)".into()
                }
                (Spelling::Hidden, name) if name.is_empty() => "(form)".into(),
                (Spelling::Hidden, name) => format!("(form of {name})"),
                (Spelling::Count { .. }, name) if name.is_empty() => "(length)".into(),
                (Spelling::Count { .. }, name) => format!("(length of {name})"),
                (Spelling::Derived(Derived::Place), _) => "(place in list)".into(),
                (Spelling::Derived(Derived::Length(_)), _) => "(length of a text)".into(),
                (&Spelling::Derived(Derived::Latest(source)), _) => {
                    format!("(latest {})", all.name(source).chars().take(MAX_NAME_BYTES).collect::<String>())
                }
                (_, name) if name.is_empty() => format!("(column {id})"),
                (_, name) => name,
            };
            all.add(name, column.kind, Some(id));
        }
        all
    }

    fn add_fields(&mut self, template: &Template, data: &DataKind, table: &TableReader) {
        let (Ok(syntax), Ok(preamble)) = (table.file.syntax(), table.preamble()) else { return };
        let kind = &template.kinds[data.id];
        for (position, pieces) in data.fields(template).enumerate() {
            let name = match (syntax.keys(), preamble.columns.names.get(position)) {
                (Some(keyed), _) => match first_key(keyed, template, &kind.pieces[pieces.clone()]) {
                    Some(key) => shown(&keyed.key_text(key)),
                    None => continue,
                },
                (None, Some(name)) if !name.is_empty() => shown(name.as_bytes()),
                _ => position.to_string(),
            };
            let columns = template.columns_of(data.id, pieces.clone());
            if columns.is_empty() {
                self.add(name.clone(), data.id, None);
            }
            for id in columns {
                let column = &template.columns[id];
                if column.spelling.is_spelled() {
                    // A member of JSON has the path to each of its values.
                    let own = if syntax.keys().is_some() && !column.name.is_empty() {
                        shown(&column.name)
                    } else {
                        name.clone()
                    };
                    self.add(own.clone(), column.kind, Some(id));
                    if let Some(style) = column.spelling.style_column() {
                        self.add(format!("(style of {own})"), column.kind, Some(style));
                    }
                }
            }
            if let Piece::Slot(separator) = kind.pieces[pieces.end] {
                self.add(format!("(end of {name})"), data.id, Some(separator));
            }
        }
    }

    /// Leaves a column that has a label as it is.
    fn add(&mut self, stem: String, kind: KindId, column: Option<ColumnId>) {
        if let Some(column) = column {
            if self.numbers[column].is_some() {
                return;
            }
            self.numbers[column] = Some(self.labels.len());
        }
        let (mut name, copy) = (stem.clone(), self.copies.entry(stem.clone()).or_insert(1));
        while !self.taken.insert(name.clone()) {
            *copy += 1;
            name = format!("{stem} #{copy}");
        }
        self.labels.push(Label { name, kind, column });
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Label> {
        self.labels.iter()
    }

    fn name(&self, column: ColumnId) -> &str {
        self.numbers[column].map_or("", |number| &self.labels[number].name)
    }
}

pub(super) fn spelling(spelling: &Spelling) -> String {
    let name = match spelling {
        Spelling::Hidden => "hidden",
        Spelling::Count { .. } => "count",
        Spelling::Derived(_) => "derived",
        Spelling::Dictionary => "dictionary",
        Spelling::Text => "text",
        Spelling::Numeric(Numeric { notation: Notation::Time { .. }, .. }) => "time",
        Spelling::Numeric(Numeric {
            notation: Notation::Decimal { mapping: Mapping::Clock, .. }, ..
        }) => "hhmm",
        Spelling::Numeric(Numeric { scale: ..=0, .. }) => "integer",
        Spelling::Numeric(_) => "decimal",
        Spelling::Binary(binary) if binary.is_variable() => "integer",
        Spelling::Binary(binary) => {
            return format!(
                "{}{}",
                if binary.form == Form::Integer { "int" } else { "float" },
                8 * binary.width
            );
        }
    };
    name.into()
}

/// The other columns that a column's model uses, and all that it uses in words.
pub(super) fn prediction(model: &NumberModel, own: ColumnId, labels: &Labels) -> (Vec<String>, String) {
    let mut given: Vec<String> = Vec::new();
    for name in model.parents(own).into_iter().map(|parent| labels.name(parent)) {
        if !given.iter().any(|known| known == name) {
            given.push(name.into());
        }
    }
    let (transform, mut clauses) = (&model.transform, Vec::new());
    let has_history = transform.guesses.repeat
        || model.terms.iter().any(|term| term.source.is_own_past())
        || matches!(&transform.prediction, Prediction::Sum(sum) if sum.addends.iter().any(|addend| addend.column == own));
    let sources: Vec<&str> =
        given.iter().map(String::as_str).chain(has_history.then_some("its own past")).collect();
    clauses.extend((!sources.is_empty()).then(|| format!("given {}", sources.join(", "))));
    // A prediction of ranks is no formula for the values.
    let near = if transform.ranks.is_empty() { "near" } else { "rank near" };
    clauses.extend(match &transform.prediction {
        Prediction::None => None,
        Prediction::Sum(sum) => formula(sum, labels).map(|formula| format!("{near} {formula}")),
        Prediction::Lattice(_) => Some("near evenly spaced points".to_owned()),
        Prediction::Product(left, right) => {
            Some(format!("{near} {} * {}", labels.name(*left), labels.name(*right)))
        }
    });
    clauses.extend(
        transform.guesses.lookup.iter().map(|lookup| format!("looked up by {}", labels.name(lookup.key))),
    );
    clauses.extend(transform.guesses.fresh.then(|| "new values come in order".into()));
    (given, clauses.join("; "))
}

/// Such as `start + 0.5 * end[-1]`, where `[-1]` is the row before.
fn formula(sum: &Sum, labels: &Labels) -> Option<String> {
    let mut text = String::new();
    for &Addend { column, lag, weight } in &sum.addends {
        text += match (text.is_empty(), weight < 0) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        let size = (weight as f64).abs() / 2f64.powi(sum.shift as i32);
        if size != 1.0 {
            let places = (2 - size.max(1e-20).log10().floor() as i32).max(0) as usize;
            let size = format!("{size:.places$}");
            text += if places == 0 { &size } else { size.trim_end_matches('0').trim_end_matches('.') };
            text += " * ";
        }
        text += &match lag {
            0 => labels.name(column).into(),
            _ => format!("{}[-{lag}]", labels.name(column)),
        };
    }
    (1..=MAX_SPELLED_ADDENDS).contains(&sum.addends.len()).then_some(text)
}
