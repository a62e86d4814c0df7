import sqlite3


def search(term):
    return sqlite3.connect('shop.db').execute("SELECT * FROM items WHERE title = '%s'" % (term,))


def remove(title):
    return search(title.strip())
