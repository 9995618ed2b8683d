import { Global, Module } from '@nestjs/common';
import { Accounts } from './accounts.js';
import { ApiKeys } from './api-keys.js';
import { Authenticator } from './authenticator.js';

@Global()
@Module({ providers: [Accounts, ApiKeys, Authenticator], exports: [Accounts, Authenticator] })
export class AuthModule {}
