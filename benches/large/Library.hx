// Built with much of Haxe's standard library and without dead code elimination. It calls by name, so none can be dropped.
class Library {
	static function callByName(className:String, method:String, arguments:Array<Dynamic>):Dynamic {
		var owner:Class<Dynamic> = Type.resolveClass(className);
		return Reflect.callMethod(owner, Reflect.field(owner, method), arguments);
	}

	static function main():Void {
		var shelf:Xml = Xml.parse('<shelf><jar size="3"/></shelf>').firstElement();
		var stored:String = haxe.Serializer.run({size: new haxe.xml.Access(shelf).node.jar.att.size});
		var text:String = haxe.Json.stringify(haxe.Unserializer.run(stored));
		Sys.println(new haxe.Template("a jar of ::size::").execute(haxe.Json.parse(text)));
		for (digest in ["Md5", "Sha224", "Sha256"])
			Sys.println(callByName("haxe.crypto." + digest, "encode", [text]));
		Sys.println(DateTools.format(new Date(2020, 1, 29, 12, 0, 0), "%Y-%m-%d"));
	}
}
