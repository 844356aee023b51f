import sys.io.Process;

class Children {
	static function main() {
		// Arguments reach the program as they are.
		var echo = new Process("printf", ["%s|", "two words", "$HOME", "; exit 9", "*", ""]);
		Sys.println(echo.stdout.readAll().toString());
		Sys.println(echo.exitCode());
		echo.close();

		var sort = new Process("sort", []);
		sort.stdin.writeString("pear\napple\n");
		sort.stdin.close();
		Sys.println(sort.stdout.readAll().toString().split("\n"));

		var shell = new Process("echo out; echo err >&2; exit 4");
		Sys.println([shell.stdout.readLine(), shell.stderr.readLine(), "" + shell.exitCode()]);

		var missing = new Process("quince-has-no-such-program", []);
		Sys.println(missing.exitCode() + " " + missing.stderr.readLine());

		var sleeper = new Process("sleep", ["60"]);
		Sys.println(sleeper.getPid() > 0);
		sleeper.kill();
		try sleeper.exitCode() catch (e:Dynamic) Sys.println(e);
		sleeper.close();
		try sleeper.getPid() catch (e:Dynamic) Sys.println(e);

		Sys.print("before ");
		Sys.stdout().flush();
		Sys.println(Sys.command("echo", ["a 'child'"]));
		Sys.println(Sys.command("kill -9 $$"));
		Sys.println(Sys.getChar(false));
	}
}
