import haxe.io.Bytes;
import haxe.zip.*;
import sys.db.Sqlite;

class Data {
	static function failure(action:() -> Void):String {
		try action() catch (e:Dynamic) return Std.string(e);
		return "nothing failed";
	}

	static function main() {
		var text = Bytes.ofString([for (i in 0...3000) 'line ${i * i}'].join("\n"));
		Sys.println([0, 1, 9].map(level -> haxe.crypto.Crc32.make(Compress.run(text, level))));
		var small = Compress.run(text, 6);
		Sys.println(Uncompress.run(small, 100).compare(text));
		Sys.println(failure(() -> Uncompress.run(small.sub(0, 200))));
		Sys.println(failure(() -> Uncompress.run(text)));
		Sys.println(failure(() -> new Compress(12)));

		var entry:Entry = {
			fileName: "a.txt", fileSize: text.length, fileTime: new Date(2020, 0, 1, 0, 0, 0), compressed: false,
			dataSize: text.length, data: text, crc32: haxe.crypto.Crc32.make(text)
		};
		Tools.compress(entry, 9);
		var archive = new haxe.io.BytesOutput();
		new Writer(archive).write(Lambda.list([entry]));
		var read = Reader.readZip(new haxe.io.BytesInput(archive.getBytes())).first();
		Sys.println(read.fileName + " " + Reader.unzip(read).compare(text));

		var db = Sqlite.open("fruit.db");
		db.request("CREATE TABLE fruit (id INTEGER PRIMARY KEY, name TEXT UNIQUE, weight REAL, ripe BOOL)");
		Sys.println(db.request('INSERT INTO fruit VALUES (7, ${db.quote("it\'s; --")}, 1.5, 1), (8, NULL, 2, 0)').length);
		Sys.println(db.lastInsertId());
		for (row in db.request("SELECT * FROM fruit"))
			Sys.println([row.id, row.name, row.weight, row.ripe]);
		var rows = db.request("SELECT name, weight FROM fruit");
		Sys.println([rows.getResult(0), "" + rows.getFloatResult(1), "" + rows.nfields, "" + rows.length]);
		for (sql in ["SELEC 1", "SELECT 1; SELECT 2", "SELECT 1 AS a, 2 AS a"])
			Sys.println(failure(() -> db.request(sql)));
		Sys.println(failure(() -> db.request("INSERT INTO fruit (id) VALUES (7)")) != "nothing failed");

		var other = Sqlite.open("fruit.db");
		db.request("BEGIN EXCLUSIVE");
		Sys.println(failure(() -> other.request("DELETE FROM fruit")));
		db.rollback();
		Sys.println(other.request("DELETE FROM fruit").length);
		db.close();
		Sys.println(failure(() -> db.request("SELECT 1")));
		Sys.println(failure(() -> Sqlite.open("no/such/folder.db")));
	}
}
