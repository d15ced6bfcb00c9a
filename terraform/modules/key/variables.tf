variable "mount" {
  description = "A KV version 2 mount."
  type        = string
}

variable "name" {
  description = "The secret's path below the mount."
  type        = string
}

variable "algorithm" {
  description = "RSA, ECDSA or ED25519."
  type        = string
  default     = "RSA"
}

variable "rsa_bits" {
  description = "The size of an RSA key."
  type        = number
  default     = 4096
}

variable "ecdsa_curve" {
  description = "The curve of an ECDSA key."
  type        = string
  default     = "P256"
}

variable "rotation" {
  description = "With ephemeral_key, change this number to write a new key."
  type        = number
  default     = 1
}

variable "ephemeral_key" {
  description = "Keeps the key out of the state. Turning this on or off writes a new key."
  type        = bool
  default     = false
}
