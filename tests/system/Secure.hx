import haxe.io.Bytes;
import sys.net.Host;
import sys.ssl.*;
import sys.thread.Thread;

// The test makes the keys and the certificates: an authority's, one from it for localhost, and one that signs itself.
class Secure {
	static final LOCAL = new Host("localhost");

	static function serve(name:String, ?prepare:Socket->Void):Int {
		var server = new Socket();
		server.verifyCert = false;
		server.setCertificate(Certificate.loadFile('$name.pem'), Key.loadFile('$name.key'));
		if (prepare != null)
			prepare(server);
		server.bind(LOCAL, 0);
		server.listen(8);
		Thread.create(() -> while (true) {
			var peer = server.accept();
			try {
				var line = peer.input.readLine();
				if (StringTools.startsWith(line, "GET")) {
					while (peer.input.readLine() != "") {}
					peer.write("HTTP/1.1 200 OK\r\nContent-Length: 6\r\n\r\nsecret");
				} else {
					peer.output.writeString(line.toUpperCase() + "\n");
				}
			} catch (e:Dynamic) {}
			peer.close();
		});
		return server.host().port;
	}

	static function ask(port:Int, prepare:Socket->Void):String {
		var client = new Socket();
		prepare(client);
		try {
			client.connect(LOCAL, port);
			client.write("hello\n");
			return client.input.readLine() + " from " + client.peerCertificate().subject("O");
		} catch (e:Dynamic) {
			return "refused";
		}
	}

	static function main() {
		var authority = Certificate.loadFile("authority.pem"), own = Certificate.loadFile("issued.pem");
		Sys.println([own.commonName, own.issuer("CN"), own.subject("C"), own.altNames.join(" ")]);
		Sys.println(Math.round((own.notAfter.getTime() - own.notBefore.getTime()) / 86400000));
		var both = Certificate.fromString(sys.io.File.getContent("issued.pem"));
		both.add(sys.io.File.getContent("authority.pem"));
		Sys.println(both.next().commonName + " " + both.next().next());

		var issued = serve("issued"), loner = serve("loner");
		Sys.println("trusted: " + ask(issued, client -> client.setCA(authority)));
		Sys.println("system's roots: " + ask(issued, _ -> {}));
		Sys.println("wrong name: " + ask(issued, client -> {
			client.setCA(authority);
			client.setHostname("other.test");
		}));
		Sys.println("self-signed: " + ask(loner, client -> client.setCA(authority)));
		Sys.println("pinned: " + ask(loner, client -> client.setCA(Certificate.loadFile("loner.pem"))));
		Sys.println("unchecked: " + ask(loner, client -> client.verifyCert = false));

		var choosy = serve("loner", server -> server.addSNICertificate(name -> name == "localhost", own, Key.loadFile("issued.key")));
		Sys.println("by name: " + ask(choosy, client -> client.setCA(authority)));
		var strict = serve("issued", server -> {
			server.verifyCert = true;
			server.setCA(authority);
		});
		Sys.println("anonymous client: " + ask(strict, client -> client.setCA(authority)));
		Sys.println("known client: " + ask(strict, client -> {
			client.setCA(authority);
			client.setCertificate(own, Key.loadFile("issued.key"));
		}));

		Socket.DEFAULT_CA = authority;
		Sys.println(haxe.Http.requestUrl('https://localhost:$issued/'));

		var text = Bytes.ofString("quince");
		var digests:Array<DigestAlgorithm> = [MD5, SHA1, SHA224, SHA384, SHA512, RIPEMD160];
		for (digest in digests)
			Sys.println(Digest.make(text, digest).toHex());
		for (name in ["issued", "loner"]) {
			var signature = Digest.sign(text, Key.loadFile('$name.key'), SHA256), key = Key.loadFile('$name.pub', true);
			Sys.println([text, Bytes.ofString("pear")].map(message -> Digest.verify(message, signature, key, SHA256)));
		}
		Sys.println(try Key.readPEM("no key", false) == null catch (e:Dynamic) true);
	}
}
