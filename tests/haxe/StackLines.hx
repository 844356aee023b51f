import haxe.CallStack;

class StackLines {
	static function lines(stack:CallStack) {
		return [for (index in 0...stack.length) switch stack[index] {
			case FilePos(_, file, line, _) if (StringTools.endsWith(file, "StackLines.hx")): line;
			default: continue;
		}];
	}

	static function fail(depth:Int):Int {
		if (depth == 0) throw new haxe.Exception("deep");
		return 1 + fail(depth - 1);
	}

	static function main() {
		try fail(2) catch (error) Sys.println(lines(error.stack));
		try fail(1) catch (_:Dynamic) Sys.println(lines(CallStack.exceptionStack()));
		Sys.println(lines(CallStack.callStack()));
	}
}
