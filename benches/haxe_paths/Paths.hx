// Shortest paths across a grid with a binary heap: classes, methods and arrays, as Haxe programs use them.

class Step {
	public final cell:Int;
	public final cost:Int;

	public function new(cell:Int, cost:Int) {
		this.cell = cell;
		this.cost = cost;
	}
}

class Heap {
	final steps:Array<Step> = [];

	public function new() {}

	public function isEmpty():Bool {
		return steps.length == 0;
	}

	public function push(step:Step):Void {
		var at:Int = steps.push(step) - 1;
		while (at > 0 && steps[(at - 1) >> 1].cost > step.cost) {
			steps[at] = steps[(at - 1) >> 1];
			at = (at - 1) >> 1;
		}
		steps[at] = step;
	}

	public function pop():Step {
		final least:Step = steps[0];
		final last:Step = steps.pop();
		var at:Int = 0;
		while (2 * at + 1 < steps.length) {
			var child:Int = 2 * at + 1;
			if (child + 1 < steps.length && steps[child + 1].cost < steps[child].cost)
				child++;
			if (steps[child].cost >= last.cost)
				break;
			steps[at] = steps[child];
			at = child;
		}
		if (steps.length > 0)
			steps[at] = last;
		return least;
	}
}

class Paths {
	static inline final SIDE:Int = 250;

	static function cheapest(tolls:Array<Int>, start:Int):Int {
		final best:Array<Int> = [for (_ in tolls) 1 << 29];
		final frontier:Heap = new Heap();
		function reach(cell:Int, cost:Int):Void {
			if (cost + tolls[cell] < best[cell]) {
				best[cell] = cost + tolls[cell];
				frontier.push(new Step(cell, best[cell]));
			}
		}
		reach(start, 0);
		while (!frontier.isEmpty()) {
			final step:Step = frontier.pop();
			if (step.cell % SIDE > 0)
				reach(step.cell - 1, step.cost);
			if (step.cell % SIDE < SIDE - 1)
				reach(step.cell + 1, step.cost);
			if (step.cell >= SIDE)
				reach(step.cell - SIDE, step.cost);
			if (step.cell < SIDE * (SIDE - 1))
				reach(step.cell + SIDE, step.cost);
		}
		return best[SIDE * SIDE - 1];
	}

	static function main():Void {
		var seed:Int = 42;
		final tolls:Array<Int> = [for (_ in 0...SIDE * SIDE) 1 + (seed = (seed * 1021 + 7) % 1000003) % 9];
		var total:Int = 0;
		for (start in 0...10)
			total += cheapest(tolls, start * 17);
		Sys.println(total);
	}
}
