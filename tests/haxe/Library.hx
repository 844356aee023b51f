import haxe.ds.*;

typedef Point = {x:Float, y:Float, ?label:String};

enum Tree<T> {
	Leaf;
	Branch(left:Tree<T>, value:T, right:Tree<T>);
}

abstract Metres(Float) from Float {
	@:op(A + B) static function add(a:Metres, b:Metres):Metres;
}

class Box {
	public var content(get, default):Int = 3;

	public function new() {}

	function get_content() return content * 2;

	public dynamic function greet() return "hello";
}

class Library {
	static function insert(tree:Tree<Int>, value:Int):Tree<Int> {
		return switch tree {
			case Leaf: Branch(Leaf, value, Leaf);
			case Branch(left, known, right) if (value < known): Branch(insert(left, value), known, right);
			case Branch(left, known, right): Branch(left, known, insert(right, value));
		}
	}

	static function main() {
		Sys.println(Lambda.fold([3, 1, 2], (value, tree) -> insert(tree, value), Leaf));
		Sys.println(haxe.Json.stringify(haxe.Json.parse('{"a b":[1,2.5e3,null,"\\u00e9"],"c":{"default":true}}'), null, " "));
		Sys.println({"content-type": "x => y", "default": -1, "say \"hi": 1e-8});
		var text = haxe.Serializer.run({tree: insert(Leaf, 5), list: [1.5, null], map: ["k" => 1], box: new Box()});
		Sys.println(text + " " + haxe.Unserializer.run(text).box.content);
		Sys.println(Xml.parse("<a x='1'><b>t &amp; u</b><c/></a>").firstElement().toString());
		Sys.println(new haxe.Template("::name:: ::foreach items::[::__current__::]::end::").execute({name: "n", items: [1, 2]}));
		var bytes = haxe.io.Bytes.ofString("quince");
		Sys.println([haxe.crypto.Md5.encode("a"), haxe.crypto.Sha1.encode("a"), haxe.crypto.Sha256.encode("a"), haxe.crypto.Base64.encode(bytes)]);
		Sys.println(haxe.crypto.Crc32.make(bytes) + " " + haxe.Int64.toStr(haxe.Int64.make(1, -1) * 1000));
		Sys.println(~/(\w+)@(\w+)/g.map("a@b c@d", r -> r.matched(2)) + ~/\s*,\s*/g.split("x , y,z"));
		var box = new Box();
		box.greet = () -> "bye";
		Sys.println([box.greet(), Type.getClassName(Type.getClass(box)), Type.getInstanceFields(Box).join("|"), Std.string(Type.typeof(1.5))]);
		Sys.println(Reflect.callMethod(box, Reflect.field(box, "get_content"), []) + " " + Reflect.compareMethods(main, main));
		var objects = new ObjectMap<Box, Int>(), sorted = new BalancedTree<String, Int>(), enums = new EnumValueMap<Tree<Int>, String>();
		objects.set(box, 1);
		for (word in "pear fig apple".split(" ")) sorted.set(word, word.length);
		enums.set(insert(Leaf, 1), "one");
		Sys.println('${objects.get(box)} $sorted ${enums.get(insert(Leaf, 1))} ${[for (i in 0...20) i * i => i]}');
		var metres:Metres = 1.5;
		(metres + metres : Dynamic) == 3 ? Sys.println("three") : Sys.println("other");
		var points:Array<Point> = [{x: 1, y: -0.0}, {x: -2147483648, y: 3e10, label: "far"}];
		if (points.length > 1)
			(points[1] : Dynamic).x -= 1;
		Sys.println(points + " " + (-16 & 255) + " " + Math.round(-0.5) + " " + Std.parseInt("0x1f") + " " + Std.int(7 / 2));
		Sys.println(StringTools.lpad(StringTools.hex(255), "0", 4) + StringTools.urlEncode("a b") + DateTools.format(new Date(2020, 1, 29, 0, 0, 0), "%d.%m.%Y"));
		try (null : Box).greet() catch (e:haxe.Exception) Sys.println(e.message);
		var output = new haxe.io.BytesOutput();
		output.writeDouble(0.1);
		output.writeInt32(-2);
		Sys.println(output.getBytes().toHex() + " " + Sys.args());
	}
}
