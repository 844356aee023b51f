import sys.io.Process;

// The VM hangs on the first three of these, so the expected output is model-written.
class FullPipes {
	static final FLOOD = "head -c 300000 /dev/zero >&2; head -c 400000 /dev/zero";

	static function main() {
		var read = new Process(FLOOD);
		Sys.println([read.stdout.readAll().length, read.stderr.readAll().length]);

		var awaited = new Process(FLOOD);
		Sys.println([awaited.exitCode(), awaited.stdout.readAll().length, awaited.stderr.readAll().length]);

		var cat = new Process("cat", []);
		cat.stdin.write(haxe.io.Bytes.alloc(500000));
		cat.stdin.close();
		Sys.println(cat.stdout.readAll().length);

		var shared = new Process(FLOOD);
		var lengths = new sys.thread.Deque<Int>();
		sys.thread.Thread.create(() -> lengths.add(shared.stderr.readAll().length));
		Sys.println([shared.stdout.readAll().length, lengths.pop(true)]);

		var deaf = new Process("true", []);
		try deaf.stdin.write(haxe.io.Bytes.alloc(500000)) catch (e:haxe.io.Eof) Sys.println("nobody reads");

		Sys.print("in ");
		Sys.command("echo order");
	}
}
