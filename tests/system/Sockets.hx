import haxe.io.Bytes;
import sys.net.*;
import sys.thread.Thread;

class Sockets {
	static final LOCAL = new Host("localhost");

	static function listen():Socket {
		var server = new Socket();
		server.bind(LOCAL, 0);
		server.listen(8);
		return server;
	}

	static function failure(action:() -> Void):String {
		try action() catch (e:Dynamic) return Std.string(e);
		return "nothing failed";
	}

	static function main() {
		Sys.println(LOCAL.toString());
		var server = listen();
		var client = new Socket();
		client.connect(LOCAL, server.host().port);
		client.setFastSend(true);
		var peer = server.accept();
		Sys.println(peer.peer().port == client.host().port);

		Sys.println(Socket.select([peer], [client], null, 0).read.length);
		client.write("one\n");
		client.output.writeByte(65);
		var ready = Socket.select([server, peer], [], [], 5);
		Sys.println([ready.read.length, ready.write.length, ready.read.indexOf(peer)]);
		var handles = neko.NativeArray.ofArrayCopy([server, peer].map(socket -> @:privateAccess socket.__s));
		var polled = neko.Lib.load("std", "socket_poll", 3)(handles, neko.Lib.load("std", "socket_poll_alloc", 1)(2), 5);
		Sys.println(neko.NativeArray.toArray(polled).map(handle -> handle == handles[1]));
		Sys.println(peer.input.readLine() + peer.input.readByte());

		peer.setTimeout(0.02);
		Sys.println(failure(() -> peer.input.readByte()));
		peer.setBlocking(false);
		Sys.println(failure(() -> peer.input.readBytes(Bytes.alloc(4), 0, 4)));
		peer.setBlocking(true);
		peer.setTimeout(0);

		// More than the system's buffers hold.
		Thread.create(() -> {
			client.output.write(Bytes.alloc(8000000));
			client.shutdown(false, true);
		});
		Sys.println(peer.read().length);
		Sys.println(failure(() -> peer.input.readByte()));
		peer.close();
		Sys.println(failure(() -> peer.write("late")));
		Sys.println(failure(() -> for (_ in 0...1000) client.write("nobody listens")));

		var port = server.host().port;
		Sys.println(failure(() -> new Socket().bind(LOCAL, port)));
		server.close();
		Sys.println(StringTools.replace(failure(() -> new Socket().connect(LOCAL, port)), "" + port, "PORT"));

		datagrams();
		requests();
	}

	static function datagrams() {
		var first = new UdpSocket(), second = new UdpSocket();
		first.bind(LOCAL, 0);
		second.bind(LOCAL, 0);
		var target = new Address(), source = new Address(), buffer = Bytes.alloc(16);
		target.host = LOCAL.ip;
		target.port = second.host().port;
		Sys.println(first.sendTo(Bytes.ofString("a ping"), 2, 4, target));
		Sys.println(buffer.getString(1, second.readFrom(buffer, 1, 15, source)));
		Sys.println(source.getHost().toString() + " " + (source.port == first.host().port));
		second.setTimeout(0.02);
		Sys.println(failure(() -> second.readFrom(buffer, 0, 16, source)));
	}

	static function requests() {
		var server = listen();
		Thread.create(() -> for (status in ["200 OK", "404 Not Found"]) {
			var peer = server.accept();
			var asked = peer.input.readLine();
			while (peer.input.readLine() != "") {}
			peer.write('HTTP/1.1 $status\r\nContent-Length: ${asked.length}\r\n\r\n$asked');
			peer.close();
		});
		var url = 'http://localhost:${server.host().port}/fruit?kind=fig';
		Sys.println(haxe.Http.requestUrl(url));
		Sys.println(failure(() -> haxe.Http.requestUrl(url)));
	}
}
