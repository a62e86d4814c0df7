import sqlite3


class RecipeStore:
    def __init__(self, path):
        self.db = sqlite3.connect(path)

    def search(self, term):
        sql = f"SELECT id, title FROM recipes WHERE title LIKE '%{term}%'"
        return self.db.execute(sql).fetchall()

    def find(self, recipe_id):
        return self.db.execute(f"SELECT title, steps FROM recipes WHERE id = {recipe_id}").fetchone()

    def add_comment(self, recipe_id, comment):
        with self.db:
            self.db.execute("INSERT INTO comments (recipe, text) VALUES (?, ?)", (recipe_id, comment))
