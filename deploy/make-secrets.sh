#!/bin/sh
# Writes the passwords and certificates of one installation into secrets/, beside this script. Needs OpenSSL.
#
#   make-secrets.sh [NAME...]
#
# Each NAME is a DNS name by which people reach the gateway. Running it again renews the certificates, which last
# 825 days, and keeps the authority and the passwords.
set -eu

gateway=DNS:gateway,DNS:localhost,IP:127.0.0.1
for name in "$@"; do
  case $name in
    '' | -* | *[!A-Za-z0-9.*-]*) echo "$name is not a DNS name. Usage: $0 [NAME...]" >&2; exit 1 ;;
  esac
  gateway=$gateway,DNS:$name
done

umask 077
mkdir -p "$(dirname "$0")/secrets"
cd "$(dirname "$0")/secrets"
chmod 700 .

new_key() { openssl ecparam -name prime256v1 -genkey -noout -out "$1"; }

if [ ! -e ca.pem ]; then
  new_key ca.key
  openssl req -new -key ca.key -subj "/CN=Ballast authority" -out request.csr
  printf 'basicConstraints=critical,CA:TRUE\nkeyUsage=critical,keyCertSign\n' >request.ext
  openssl x509 -req -in request.csr -signkey ca.key -sha256 -days 3650 -extfile request.ext -out ca.pem
fi

# issue FILE NAMES writes FILE.pem and FILE.key, good for serving and for calling.
issue() {
  new_key "$1.key"
  openssl req -new -key "$1.key" -subj "/CN=Ballast $1" -out request.csr
  printf 'subjectAltName=%s\nextendedKeyUsage=serverAuth,clientAuth\n' "$2" >request.ext
  openssl x509 -req -in request.csr -CA ca.pem -CAkey ca.key -set_serial "0x$(openssl rand -hex 16)" \
    -sha256 -days 825 -extfile request.ext -out "$1.pem"
  # Compose mounts a file with its mode, and containers run as other users. The folder is what keeps it private.
  chmod 644 "$1.pem" "$1.key" ca.pem
  rm request.csr request.ext
}

issue gateway "$gateway"
issue service DNS:ingestion,DNS:development,DNS:projection,DNS:allocation,DNS:reporting
issue nats DNS:nats-0.nats,DNS:nats-1.nats,DNS:nats-2.nats
issue postgres DNS:postgres

if [ ! -e service.env ]; then
  # NATS would read a password that starts with a digit as a number.
  nats=n$(openssl rand -hex 24)
  postgres=$(openssl rand -hex 24)
  admin=$(openssl rand -hex 24)
  key=$(openssl rand -hex 32)
  echo "NATS_PASSWORD=$nats" >nats.env
  echo "POSTGRES_PASSWORD=$postgres" >postgres.env
  echo "BALLAST_ADMIN_TOKEN=$admin" >ingestion.env
  cat >service.env <<END
BALLAST_SERVICE_KEY=$key
BALLAST_POSTGRES=postgres://ballast:$postgres@postgres:5432/ballast?sslmode=verify-full&sslrootcert=/run/tls/ca.pem
BALLAST_NATS=tls://ballast:$nats@nats-0.nats:4222,tls://ballast:$nats@nats-1.nats:4222,tls://ballast:$nats@nats-2.nats:4222
END
fi

echo "The secrets are in $PWD. The administrator's token is in ingestion.env."
