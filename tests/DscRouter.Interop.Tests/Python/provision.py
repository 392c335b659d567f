"""Provisions a peer and a chain through the admin API, with code that is generated from the protos.

usage: provision.py ADMIN_ADDRESS SERVER_PORT, with the token in DSC_TOKEN
"""
import os
import sys

import grpc
from dsc.v1 import objects_pb2, operations_pb2, operations_pb2_grpc, peers_pb2, provisioning_pb2, provisioning_pb2_grpc
from dsc.v1 import tables_pb2, transport_pb2


def main(address: str, server_port: int) -> None:
    token = [("authorization", f"Bearer {os.environ['DSC_TOKEN']}")]
    channel = grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)])
    router = provisioning_pb2_grpc.ProvisioningServiceStub(channel)
    workspace = provisioning_pb2.ChangeOptions(workspace="first")

    def create(path: str, **kind: object) -> None:
        request = provisioning_pb2.CreateObjectRequest(path=path, object=objects_pb2.ModelObject(**kind), options=workspace)
        router.CreateObject(request, metadata=token)

    create("diameter/nodes", node=peers_pb2.Node(
        name="edge", host="dea.edge.test", realm="edge.test", initial_table="by-imsi", accept_hosts=["*.visited.test"],
        listeners=[transport_pb2.Listener(address="127.0.0.1", port=0)]))
    create("diameter/nodes/edge/peers", peer=peers_pb2.Peer(
        name="hss", host="hss.home.test", connections=[transport_pb2.Connection(address="127.0.0.1", port=server_port)]))
    create("diameter/tables", table=tables_pb2.Table(
        name="by-imsi", match=tables_pb2.TABLE_MATCH_AVP, avp="User-Name", search=tables_pb2.TABLE_SEARCH_PREFIX,
        default=tables_pb2.TableAction(next="dsc_error5003")))
    create("diameter/result_tables", result_table=tables_pb2.ResultTable(name="home", records=[tables_pb2.ResultRecord(peer="hss")]))
    record = objects_pb2.ModelObject(table_record=tables_pb2.TableRecord(value="00101", next="home"))
    part = provisioning_pb2.ImportObjectsRequest(path="diameter/tables/by-imsi/records", objects=[record], options=workspace)
    router.ImportObjects(iter([part]), metadata=token)
    print("revision", router.CommitWorkspace(provisioning_pb2.CommitWorkspaceRequest(name="first"), metadata=token).revision)

    try:
        router.DeleteObject(provisioning_pb2.DeleteObjectRequest(path="peers/hss"), metadata=token)
    except grpc.RpcError as refusal:
        print(refusal.code().name, refusal.details())

    status = operations_pb2_grpc.OperationsServiceStub(channel).GetStatus(operations_pb2.GetStatusRequest(), metadata=token)
    print(status.nodes[0].listeners[0].address)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
