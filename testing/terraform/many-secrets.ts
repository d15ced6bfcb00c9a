/** The HCL for `secret-0` and onwards, each of which holds its own number. */
export const manySecrets = (mount: string, count: number, after = "") => `
  resource "vault_kv_secret_v2" "many" {
    count                = ${count}
    mount                = "${mount}"
    name                 = "secret-\${count.index}"
    data_json_wo         = jsonencode({ number = count.index })
    data_json_wo_version = 1
    depends_on           = [${after}]
  }`;
