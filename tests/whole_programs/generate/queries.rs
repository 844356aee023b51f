//! Makes Mochi's queries over two lists, whose conditions mix guards with the equalities that a join hashes.

use super::Generator;
use super::helpers::{DIGEST, mixed};
use super::places::Place;
use crate::model::{BAG, Expr, INTS, Operator, POINT, Query, Statement, Type, Variable};

const ROW_TYPES: [Type; 4] =
    [INTS, Type::List(&INTS), Type::List(&Type::Record(&POINT)), Type::List(&Type::Record(&BAG))];

impl Generator<'_> {
    pub(super) fn query(&mut self) -> Statement {
        let sources = [(); 2].map(|()| self.source());
        let rows = sources.each_ref().map(|(row, _)| row.clone());
        let query = self.nested(|generator| {
            let mut terms = Vec::new();
            let keys = generator.random.some(2, &rows).into_iter().map(|row| {
                let number = generator.integer_of(&row);
                if generator.random.one_in(2) {
                    return number;
                }
                let (guard, guarded) = generator.guarded_integer(number);
                terms.push(guard);
                guarded
            });
            let equality = keys.map(|key| key.modulo(3)).reduce(|left, right| left.with(Operator::Equal, right));
            terms.extend(equality);
            if generator.random.one_in(3) {
                let term = generator.test_of(&rows);
                terms.insert(generator.random.below(terms.len() + 1), term);
            }
            let [first, second] = rows.each_ref().map(|row| generator.integer_of(row));
            Query {
                sources,
                is_join: !generator.random.one_in(4),
                condition: terms.into_iter().reduce(|left, right| left.with(Operator::And, right)).unwrap(),
                filter: generator.random.one_in(3).then(|| generator.test_of(&rows)),
                sort_key: generator.random.one_in(3).then(|| second.clone().modulo(3)),
                most_rows: generator.random.one_in(4).then(|| generator.random.between(1, 3)),
                selection: mixed(first, second),
            }
        });
        Statement::Show(Expr::call(DIGEST, vec![Expr::Query(Box::new(query))]))
    }

    fn source(&mut self) -> (Variable, Expr) {
        let place = self.place_where(|place| ROW_TYPES.contains(&place.ty));
        let (ty, list) = place.map_or_else(|| (INTS, self.literal(INTS)), |place| (place.ty, place.expr));
        let Type::List(&row) = ty else { unreachable!("rows come from a list") };
        (self.fresh("row", row), list)
    }

    fn test_of(&mut self, rows: &[Variable]) -> Expr {
        let row = self.random.pick(rows);
        let left = self.integer_of(&row);
        self.comparison(left)
    }

    /// Mostly a part of the row, and now and then an integer that no row affects.
    fn integer_of(&mut self, row: &Variable) -> Expr {
        if self.random.one_in(6) {
            return self.plain(Type::Int, 0);
        }
        let mut parts = self.with_parts(Place::read_only(row));
        parts.retain(|part| part.ty == Type::Int);
        self.random.pick(&parts).expr
    }
}
