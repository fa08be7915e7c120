"""Certificates for the tests, made with the openssl command."""

import subprocess


def certify(folder, name, issuer=None, role=None, host=None, key='ec'):
    """Makes NAME.crt and NAME.key. With no issuer it signs itself, and is a CA."""
    words = f'openssl req -x509 -nodes -days 2 -subj /CN={name} -keyout {name}.key -out {name}.crt'
    words += ' -newkey ec -pkeyopt ec_paramgen_curve:P-256' if key == 'ec' else f' -newkey {key}'
    if issuer:
        words += (f' -CA {issuer}.crt -CAkey {issuer}.key -addext basicConstraints=CA:FALSE'
                  f' -addext subjectAltName={host or "DNS:" + name}')
    if role:
        words += f' -addext 1.3.6.1.4.1.50316.802.1=ASN1:{role}'
    subprocess.run(words.split(), cwd=folder, check=True, capture_output=True)


def expire(folder, name, issuer):
    """Signs NAME.crt anew, so that it has just run out."""
    for words in (f'req -new -subj /CN={name} -key {name}.key -out {name}.csr',
                  f'x509 -req -in {name}.csr -days 0 -CA {issuer}.crt -CAkey {issuer}.key '
                  f'-out {name}.crt'):
        subprocess.run(['openssl', *words.split()], cwd=folder, check=True, capture_output=True)
