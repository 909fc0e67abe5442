from tests.support.ledgers import works as works
