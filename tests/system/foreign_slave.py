"""A slave that we did not write: pymodbus. Usage: foreign_slave.py rtu|ascii|tcp PORT

Units 1 and 2 have addresses 0 to 99. Holding register N holds 1000 + N, input register N holds
2000 + N, and every third bit is on."""

import asyncio
import sys

from pymodbus.datastore import ModbusSequentialDataBlock as Block
from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer


def unit():
    bits = [n % 3 == 0 for n in range(100)]
    return ModbusSlaveContext(hr=Block(0, list(range(1000, 1100))), co=Block(0, list(bits)),
                              ir=Block(0, list(range(2000, 2100))), di=Block(0, list(bits)),
                              zero_mode=True)


async def serve(kind, port):
    context = ModbusServerContext({1: unit(), 2: unit()}, single=False)
    if kind == 'tcp':
        server = ModbusTcpServer(context, address=('127.0.0.1', int(port)),
                                 allow_reuse_address=True, ignore_missing_slaves=True, backlog=100)
    else:
        server = ModbusSerialServer(context, ModbusRtuFramer if kind == 'rtu' else
                                    ModbusAsciiFramer, port=port, baudrate=19200,
                                    ignore_missing_slaves=True)
        await server.start()
    print('ready', flush=True)
    await server.serve_forever()


asyncio.run(serve(*sys.argv[1:]))
