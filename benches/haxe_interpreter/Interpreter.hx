// Walks a syntax tree for the Collatz problem: enums, pattern matching, strings and a map, as Haxe programs use them.

enum Node {
	Number(value:Int);
	Variable(name:String);
	Binary(operation:Operation, left:Node, right:Node);
	Assign(name:String, value:Node);
	If(condition:Node, then:Node, otherwise:Node);
	While(condition:Node, body:Array<Node>);
}

enum Operation {
	Add;
	Multiply;
	Halve;
	Mask;
	Less;
}

class Interpreter {
	final variables:Map<String, Int> = [];

	function new() {}

	function evaluate(node:Node):Int {
		switch (node) {
			case Number(value):
				return value;
			case Variable(name):
				return variables[name];
			case Binary(operation, left, right):
				return apply(operation, evaluate(left), evaluate(right));
			case Assign(name, value):
				return variables[name] = evaluate(value);
			case If(condition, then, otherwise):
				return evaluate(evaluate(condition) != 0 ? then : otherwise);
			case While(condition, body):
				while (evaluate(condition) != 0)
					for (statement in body)
						evaluate(statement);
				return 0;
		}
	}

	static function apply(operation:Operation, left:Int, right:Int):Int {
		return switch (operation) {
			case Add: left + right;
			case Multiply: left * right;
			case Halve: left >> right;
			case Mask: left & right;
			case Less: left < right ? 1 : 0;
		}
	}

	static function main():Void {
		final n:Node = Variable("n");
		final one:Node = Number(1);
		final collatz:Node = While(Binary(Less, one, n), [
			Assign("n", If(Binary(Mask, n, one), Binary(Add, Binary(Multiply, n, Number(3)), one), Binary(Halve, n, one))),
			Assign("steps", Binary(Add, Variable("steps"), one)),
		]);
		final interpreter:Interpreter = new Interpreter();
		interpreter.variables["steps"] = 0;
		for (start in 1...10000) {
			interpreter.variables["n"] = start;
			interpreter.evaluate(collatz);
		}
		Sys.println(interpreter.variables["steps"]);
	}
}
