/** The host and namespace of our own addresses, such as `terraform.local/tlsvault/vault`. */
export const OWN_ORIGIN = "terraform.local/tlsvault";
