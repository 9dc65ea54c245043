#!/bin/bash
# Makes the throwaway stores in this folder, with keytool 17 and OpenSSL 3. Their password is changeit.
set -euo pipefail
cd "$(dirname "$0")"
rm -f ./*.p12 ./*.jks ./*.jceks ./*.pem
tool() { keytool "$@" -storepass changeit -noprompt; }
pair() { tool -genkeypair -keystore "$1" -alias "$2" -dname "CN=$2" -validity 36500 -startdate 2020/01/01 "${@:3}"; }
copy() { keytool -importkeystore -srckeystore two.p12 -srcstorepass changeit -deststorepass changeit -destkeystore "$@"; }
legacy=-J-Dkeystore.pkcs12.legacy

# Two keys: "first" signs itself, and "second" is signed by "authority".
pair authority.p12 authority -keyalg EC -ext bc:c
pair two.p12 first -keyalg RSA -ext san=ip:127.0.0.1
pair two.p12 second -keyalg EC
tool -exportcert -keystore authority.p12 -alias authority -rfc > authority.pem
tool -certreq -keystore two.p12 -alias second |
  tool -gencert -keystore authority.p12 -alias authority -validity 36500 -startdate 2020/01/01 -ext san=ip:127.0.0.1 -rfc > second.pem
cat second.pem authority.pem | tool -importcert -keystore two.p12 -alias second

copy two.jks -deststoretype JKS
copy two.jceks -deststoretype JCEKS
copy two-legacy.p12 $legacy
copy own-password.jks -deststoretype JKS -srcalias second -destkeypass another
tool -importcert -keystore trust.p12 -alias a -file authority.pem
tool -importcert -keystore trust.jks -storetype JKS -alias a -file authority.pem
tool -importcert -keystore trust-legacy.p12 -alias a -file authority.pem $legacy
tool -importcert -keystore trust-leaf.jks -storetype JKS -alias a -file second.pem

pair sha1.p12 old -keyalg RSA
tool -certreq -keystore sha1.p12 -alias old | tool -gencert -keystore authority.p12 -alias authority -sigalg SHA1withECDSA -validity 36500 -rfc |
  cat - authority.pem | tool -importcert -keystore sha1.p12 -alias old

openssl pkcs12 -in authority.p12 -passin pass:changeit -nodes -out key.pem
openssl pkcs12 -export -in key.pem -passout pass:changeit -keypbe camellia-128-cbc -out camellia.p12
rm authority.p12 second.pem key.pem
