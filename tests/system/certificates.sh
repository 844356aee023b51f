# Makes an authority, a certificate from it for localhost, and one that signs itself.
set -e
curve="-newkey ec -pkeyopt ec_paramgen_curve:P-256"
names="subjectAltName=DNS:localhost,DNS:fruit.test"
make() {
  name=$1
  shift
  openssl req -x509 -nodes -days 30 -keyout "$name.key" -out "$name.pem" "$@"
  openssl pkey -in "$name.key" -pubout -out "$name.pub"
}
make authority $curve -subj /CN=Orchard
make issued -newkey rsa:2048 -subj /C=PT/O=Issued/CN=localhost -CA authority.pem -CAkey authority.key \
  -addext "$names" -addext basicConstraints=CA:FALSE
make loner $curve -subj /O=Loner/CN=localhost -addext "$names"
